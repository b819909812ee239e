package motion

import "github.com/actt-pcap/actt-pcap/dbc"

// Law is a reason for a name. A DBC file stores its Name as the source of a signal's evidence.
type Law struct {
	Name string
	// Statement says it in words, of the signal.
	Statement string
}

// The laws that are not the usual one of a quantity.
var (
	LawSteered = Law{"swings with its rate", "it swings to both sides of a centre, and a field beside it is its rate"}
	LawDrives  = Law{"drives gearbox", "it runs with a shaft that is geared to the speed, and ahead of it under power"}
	LawRepeats = Law{"repeats switch", "it is on just when the brake switch is, but for its message's delay"}
	LawSign    = Law{"sign", "it changes only while that is near zero"}
)

var laws = map[dbc.Quantity]Law{
	dbc.WheelSpeed:               {"wheels agree", "it and its siblings are nearly equal but never identical, and move as a car's speed does"},
	dbc.VehicleSpeed:             {"follows speed", "it is a line through the car's speed"},
	dbc.Distance:                 {"counts speed", "it counts up at a rate that follows the speed"},
	dbc.EngineSpeed:              {"geared to speed", "for stretches it is a multiple of the speed, and it does not stop with the car"},
	dbc.Gear:                     {"predicts ratio", "it predicts the ratio of the engine's speed to the car's"},
	dbc.SteeringAngle:            {"turn over speed", "times the speed, it follows the turn"},
	dbc.SteeringRate:             {"slope of angle", "it follows the slope of the steering angle"},
	dbc.YawRate:                  {"follows turn", "it follows the turn, as the difference between the left and right wheels does"},
	dbc.LateralAcceleration:      {"turn times speed", "it follows the turn times the speed"},
	dbc.LongitudinalAcceleration: {"slope of speed", "it follows the slope of the speed, under braking too"},
	dbc.Accelerator:              {"leads pulling", "it leaves its rest to make the car pull, before the torques do"},
	dbc.BrakeEffort:              {"follows slowing", "it leaves its rest only as the car slows or stands"},
	dbc.BrakeSwitch:              {"on when slowing", "it is on whenever the car is braked, and never as it pulls"},
}

// LawOf is the usual law of a quantity.
func LawOf(quantity dbc.Quantity) Law { return laws[quantity] }
