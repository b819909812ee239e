-- Finds each frame's handler by its ID and bus.
-- A handler is {id, extended, bus, dissect = function(handler, tvb, pinfo, tree, bytes, bus)}.
local broadcast = require("broadcast")
local model = require("model")
local protocol = require("protocol")

local extended_flag = Field.new("can.flags.xtd")
local remote_flag = Field.new("can.flags.rtr")
local interface_name = Field.new("frame.interface_name")

local handlers, known_buses = {}, {}

local function add(handler)
    handlers[handler.id] = handlers[handler.id] or {}
    table.insert(handlers[handler.id], handler)
    protocol.claim(handler.id, handler.extended)
    if handler.bus then
        known_buses[handler.bus] = true
    end
end

for _, message in ipairs(model.messages or {}) do
    add(broadcast.prepare(message))
end

local function value_of(field)
    local info = field()
    return info and info.value
end

local function dissect(tvb, pinfo, tree)
    if value_of(remote_flag) then
        return 0
    end
    local bus, extended = value_of(interface_name) or "", value_of(extended_flag) or nil
    for _, handler in ipairs(handlers[pinfo.match_uint] or {}) do
        if handler.extended == extended and (not known_buses[bus] or (handler.bus or bus) == bus) then
            handler:dissect(tvb, pinfo, tree, {tvb:raw():byte(1, -1)}, bus)
            return tvb:len()
        end
    end
    return 0
end

protocol.register(dissect)

return handlers
