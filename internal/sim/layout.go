package sim

import (
	"time"

	"github.com/actt-pcap/actt-pcap/can"
)

// layout is the car's secret. No real car mixes this many makers' habits, but
// each message has one that some maker has.
var layout = []message{
	{id: 0x0C4, name: "Engine", length: 8, period: 20 * time.Millisecond, constant: "\x00\x00\x00\x00\x00\x40", signals: []signal{
		{name: "EngineSpeed", field: motorola(7, 16), scale: 0.25 * one, unit: "rpm", reference: "7E8:01:0C",
			value: func(v *vehicle) fixed { return v.rpm }},
		{name: "EngineTorque", field: signed(motorola(23, 12)), scale: 0.5 * one, unit: "Nm",
			value: func(v *vehicle) fixed { return v.torque }},
		{name: "Idling", field: motorola(25, 1),
			value: func(v *vehicle) fixed { return oneIf(v.pedal < one && v.speed < 5*one) }},
		{name: "ThrottlePosition", field: motorola(39, 8), scale: 0.4 * one, unit: "%", reference: "7E8:01:11",
			value: func(v *vehicle) fixed { return v.throttle }},
		{name: "Counter", field: motorola(51, 4), modulus: 16},
		{name: "Checksum", field: motorola(63, 8), checksum: byteSum},
	}},
	{id: 0x0F1, name: "Pedals", length: 6, period: 20 * time.Millisecond, signals: []signal{
		{name: "PedalPosition", field: motorola(1, 10), scale: 0.1 * one, unit: "%", reference: "7E8:01:5A",
			value: func(v *vehicle) fixed { return v.pedal }},
		{name: "PedalPressed", field: motorola(6, 1),
			value: func(v *vehicle) fixed { return oneIf(v.pedal > 2*one) }},
		{name: "BrakePressed", field: motorola(23, 1),
			value: func(v *vehicle) fixed { return oneIf(v.braking()) }},
		{name: "BrakePressure", field: motorola(19, 12), scale: 0.05 * one, unit: "bar",
			value: func(v *vehicle) fixed { return v.brake }},
		{name: "Counter", field: motorola(39, 4), modulus: 16},
		{name: "Checksum", field: motorola(47, 8), checksum: j1850},
	}},
	{id: 0x120, name: "Steering", length: 5, period: 20 * time.Millisecond, constant: "\x00\x00\x00\x00\x07", signals: []signal{
		{name: "Counter", field: intel(8, 4), modulus: 16},
		{name: "SteeringAngle", field: signed(intel(16, 16)), scale: 0.1 * one, unit: "deg",
			value: func(v *vehicle) fixed { return v.steering }},
		{name: "Checksum", field: intel(0, 8), checksum: profile2},
	}},
	{id: 0x1A0, name: "Wheels", length: 8, period: 20 * time.Millisecond, signals: []signal{
		{name: "WheelSpeedFL", field: motorola(7, 16), scale: 0.01 * one, unit: "km/h",
			value: func(v *vehicle) fixed { return v.wheels[0] }},
		{name: "WheelSpeedFR", field: motorola(23, 16), scale: 0.01 * one, unit: "km/h",
			value: func(v *vehicle) fixed { return v.wheels[1] }},
		{name: "WheelSpeedRL", field: motorola(39, 16), scale: 0.01 * one, unit: "km/h",
			value: func(v *vehicle) fixed { return v.wheels[2] }},
		{name: "WheelSpeedRR", field: motorola(55, 16), scale: 0.01 * one, unit: "km/h",
			value: func(v *vehicle) fixed { return v.wheels[3] }},
	}},
	{id: 0x1B4, name: "Motion", length: 8, period: 40 * time.Millisecond, signals: []signal{
		{name: "Counter", field: intel(16, 8), modulus: 256},
		{name: "YawRate", field: signed(intel(24, 14)), scale: 0.02 * one, unit: "deg/s",
			value: func(v *vehicle) fixed { return v.yawRate }},
		{name: "LateralAcceleration", field: intel(40, 10), scale: 0.03125 * one, offset: -16 * one, unit: "m/s2",
			value: func(v *vehicle) fixed { return v.lateral }},
		{name: "Acceleration", field: intel(50, 10), scale: 0.03125 * one, offset: -16 * one, unit: "m/s2",
			value: func(v *vehicle) fixed { return v.acceleration }},
		{name: "Checksum", field: intel(0, 16), checksum: profile5},
	}},
	{id: 0x1F0, name: "Speed", length: 5, period: 40 * time.Millisecond, signals: []signal{
		{name: "VehicleSpeed", field: motorola(7, 13), scale: 0.05 * one, unit: "km/h", reference: "7E8:01:0D",
			value: func(v *vehicle) fixed { return v.speed }},
		{name: "Standstill", field: motorola(8, 1),
			value: func(v *vehicle) fixed { return oneIf(v.speed == 0) }},
		{name: "Distance", field: motorola(23, 8), unit: "m",
			value: func(v *vehicle) fixed { return v.metres % (256 * one) }},
		{name: "Counter", field: motorola(37, 2), modulus: 4},
		{name: "Checksum", field: motorola(35, 4), checksum: nibbleSum},
	}},
	{id: 0x260, name: "Gearbox", length: 7, period: 50 * time.Millisecond, signals: []signal{
		{name: "Counter", field: intel(8, 4), modulus: 15},
		{name: "Gear", field: intel(12, 4), states: []string{"park", "first", "second", "third", "fourth", "fifth", "sixth"},
			value: func(v *vehicle) fixed { return fixed(v.gear) * one }},
		{name: "TurbineSpeed", field: intel(19, 13), unit: "rpm",
			value: func(v *vehicle) fixed { return v.turbine }},
		{name: "Shifting", field: intel(16, 1),
			value: func(v *vehicle) fixed { return oneIf(v.shifting()) }},
		{name: "GearOilTemperature", field: intel(40, 8), offset: -50 * one, unit: "degC",
			value: func(v *vehicle) fixed { return v.gearOil }},
		{name: "Checksum", field: intel(0, 8), checksum: byteXor},
	}},
	{id: 0x2C8, name: "Air", length: 6, period: 50 * time.Millisecond, constant: "\x00\x00\x00\x00\xFF\xFF", signals: []signal{
		{name: "ManifoldPressure", field: intel(0, 12), scale: 0.1 * one, unit: "kPa", reference: "7E8:01:0B",
			value: func(v *vehicle) fixed { return v.manifold }},
		{name: "AirFlow", field: intel(12, 14), scale: 0.02 * one, unit: "g/s", reference: "7E8:01:10",
			value: func(v *vehicle) fixed { return v.airFlow }},
	}},
	{id: 0x3D0, name: "Temperatures", length: 4, period: 200 * time.Millisecond, signals: []signal{
		{name: "CoolantTemperature", field: motorola(7, 8), scale: 0.75 * one, offset: -48 * one, unit: "degC", reference: "7E8:01:05",
			value: func(v *vehicle) fixed { return v.coolant }},
		{name: "OilTemperature", field: motorola(15, 8), offset: -60 * one, unit: "degC", reference: "7E8:01:5C", available: warmedUp,
			value: func(v *vehicle) fixed { return v.oil }},
		{name: "IntakeTemperature", field: motorola(23, 8), scale: 0.5 * one, offset: -40 * one, unit: "degC", reference: "7E8:01:0F",
			value: func(v *vehicle) fixed { return v.intake }},
		{name: "OutsideTemperature", field: motorola(31, 8), scale: 0.5 * one, offset: -40 * one, unit: "degC",
			value: func(v *vehicle) fixed { return v.outside }},
	}},
	{id: 0x3E8, name: "Body", length: 4, period: 100 * time.Millisecond, constant: "\x80\x00\x00\x11", signals: []signal{
		{name: "IndicatorLeft", field: motorola(0, 1),
			value: func(v *vehicle) fixed { return oneIf(v.blinking(turnLeft)) }},
		{name: "IndicatorRight", field: motorola(1, 1),
			value: func(v *vehicle) fixed { return oneIf(v.blinking(turnRight)) }},
		{name: "BrakeLight", field: motorola(5, 1),
			value: func(v *vehicle) fixed { return oneIf(v.braking()) }},
		{name: "DriverDoorOpen", field: motorola(12, 1),
			value: func(v *vehicle) fixed { return oneIf(v.doorOpen()) }},
		{name: "DriverBeltOpen", field: motorola(18, 1),
			value: func(v *vehicle) fixed { return oneIf(v.beltOpen()) }},
		{name: "ParkingBrake", field: motorola(23, 1),
			value: func(v *vehicle) fixed { return oneIf(v.parked()) }},
	}},
	{id: 0x420, name: "Cluster", length: 8, period: 250 * time.Millisecond, signals: []signal{
		{name: "ShownSpeed", field: motorola(7, 8), unit: "km/h",
			value: func(v *vehicle) fixed { return v.shownSpeed }},
		{name: "FuelLevel", field: motorola(15, 8), scale: 0.5 * one, unit: "%", reference: "7E8:01:2F",
			value: func(v *vehicle) fixed { return v.fuelGauge() }},
		{name: "Odometer", field: motorola(39, 24), scale: 0.1 * one, unit: "km",
			value: func(v *vehicle) fixed { return v.metres / 1000 }},
	}},
	{id: 0x4A0, name: "Status", length: 5, period: 50 * time.Millisecond, signals: []signal{
		{name: "Page", field: intel(0, 4), modulus: 3, selects: true},
		{name: "BatteryVoltage", field: intel(8, 16), scale: 0.001 * one, unit: "V", reference: "7E8:01:42", page: 1,
			value: func(v *vehicle) fixed { return v.volts }},
		{name: "BatteryCurrent", field: signed(intel(24, 16)), scale: 0.1 * one, unit: "A", page: 1,
			value: func(v *vehicle) fixed { return v.amps }},
		{name: "EngineLoad", field: intel(8, 8), scale: 0.5 * one, unit: "%", reference: "7E8:01:04", page: 2,
			value: func(v *vehicle) fixed { return v.load }},
		{name: "FuelRate", field: intel(16, 12), scale: 0.02 * one, unit: "L/h", page: 2,
			value: func(v *vehicle) fixed { return v.fuelRate }},
		{name: "Range", field: intel(8, 12), unit: "km", page: 3,
			value: func(v *vehicle) fixed { return v.fuel * 7 }},
	}},
	{id: 0x5F0, name: "Equipment", length: 8, period: 1000 * time.Millisecond, constant: "\x21\x04\x9C\x00\x37\x10\x00\x02"},
	// A broadcast among the diagnostic IDs, whose counter passes for an ISO-TP header.
	{id: 0x73A, name: "Network", length: 8, period: 500 * time.Millisecond, constant: "\x00\x41\x0C", signals: []signal{
		{name: "Counter", field: motorola(3, 4), modulus: 8},
	}},
	{id: 0x18FF2A17 | can.Extended, name: "Radar", length: 4, period: 100 * time.Millisecond, signals: []signal{
		{name: "LeadDistance", field: intel(0, 12), scale: 0.05 * one, unit: "m", available: leadSeen,
			value: func(v *vehicle) fixed { return v.leadGap }},
		{name: "LeadSpeed", field: intel(16, 10), scale: 0.25 * one, offset: -128 * one, unit: "km/h", available: leadSeen,
			value: func(v *vehicle) fixed { return v.leadSpeed }},
	}},
}

func leadSeen(v *vehicle) bool { return v.leadSeen }

// warmedUp is for a sensor that has no reading just after the start.
func warmedUp(v *vehicle) bool { return v.running > 2*time.Second }
