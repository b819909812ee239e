-- Dissects the frames of a message.
local integrity = require("integrity")
local protocol = require("protocol")
local signal = require("signal")

local broadcast = {}

local message_field = protocol.field(ProtoField.string("actt.message", "Message"))
local short_frame = protocol.expert("short_frame", "Frame is shorter than its message", "MALFORMED", "NOTE")

local function set_columns(message, pinfo, bytes, fault)
    local values = {}
    for _, s in ipairs(message.signals) do
        if s.summary and signal.is_present(s, bytes) then
            values[#values + 1] = signal.summary(s, bytes)
        end
    end
    pinfo.cols.protocol = "ACTT"
    pinfo.cols.info = (fault and "[" .. fault.text .. "] " or "") .. message.name
        .. (#values > 0 and ": " .. table.concat(values, ", ") or "")
end

local function dissect(message, tvb, pinfo, root, bytes, bus)
    local tree = root:add(protocol.proto, tvb())
    local heading = tree:add(message_field, tvb(), message.name)
    for _, line in ipairs(message.comment or {}) do
        heading:add(line)
    end
    if #bytes < message.length then
        tree:add_proto_expert_info(short_frame,
            string.format("Frame has %d bytes, %s has %d", #bytes, message.name, message.length))
    end
    local shown_fault
    for _, s in ipairs(message.signals) do
        if signal.is_present(s, bytes) then
            local fault = s.check and #bytes == message.length and s.check(bytes, pinfo, bus)
            if fault then
                signal.add(s, tree, tvb, 0, bytes):add_proto_expert_info(fault.expert, fault.text)
                shown_fault = fault
            elseif tree:referenced(s.proto_field) then
                signal.add(s, tree, tvb, 0, bytes)
            end
        end
    end
    if protocol.has_columns(pinfo) then
        set_columns(message, pinfo, bytes, shown_fault)
    end
    return true
end

-- Makes a message of the model a handler.
function broadcast.prepare(message)
    message.signals = message.signals or {}
    for _, s in ipairs(message.signals) do
        signal.prepare(s)
        s.check = integrity.check_for(s, message)
    end
    message.dissect = dissect
    return message
end

return broadcast
