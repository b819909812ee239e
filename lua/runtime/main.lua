-- Finds each frame's handler by its ID and bus. A handler is a table of id, extended, bus and
-- dissect(handler, tvb, pinfo, tree, bytes, bus), which tells whether it took the frame.
local broadcast = require("broadcast")
local diagnostics = require("diagnostics")
local model = require("model")
local protocol = require("protocol")

local extended_flag = Field.new("can.flags.xtd")
local remote_flag = Field.new("can.flags.rtr")
local interface_name = Field.new("frame.interface_name")

local unknown_bus = protocol.expert("unknown_bus",
    "Several buses have this ID, and the capture does not name this one: set the preference actt.bus",
    "UNDECODED", "WARN")

local standard, extended, model_buses = {}, {}, {}

local function add(handler)
    local by_id = handler.extended and extended or standard
    if not by_id[handler.id] then
        by_id[handler.id] = {}
        protocol.claim(handler.id, handler.extended)
    end
    table.insert(by_id[handler.id], handler)
    if handler.bus then
        model_buses[handler.bus] = true
    end
end

for _, message in ipairs(model.messages or {}) do
    add(broadcast.prepare(message))
end
for _, id in ipairs(model.diagnostics or {}) do
    add(diagnostics.prepare(id))
end
for _, id in ipairs(diagnostics.standard_ids()) do
    if not (id.extended and extended or standard)[id.id] then
        add(diagnostics.prepare(id))
    end
end

-- Until a capture shows one of the model's buses, its own names say nothing: it was recorded through another adapter.
local chosen_bus, names_agree
protocol.on_start(function()
    chosen_bus, names_agree = protocol.proto.prefs.bus ~= "" and protocol.proto.prefs.bus or nil, false
end)

local function value_of(field)
    local info = field()
    return info and info.value
end

local function handlers_of(id)
    if standard[id] and extended[id] then
        return value_of(extended_flag) and extended[id] or standard[id]
    end
    return standard[id] or extended[id]
end

local function on_bus(handlers, bus)
    for i = 1, #handlers do
        if (handlers[i].bus or bus) == bus then
            return handlers[i]
        end
    end
end

-- Gives the handler, if any, and whether only the bus's name could choose it.
local function choose(handlers, bus, length)
    names_agree = names_agree or model_buses[bus]
    if names_agree and bus ~= "" then
        return on_bus(handlers, bus), false
    elseif #handlers == 1 then
        return handlers[1], false
    end
    local fitting
    for _, handler in ipairs(handlers) do
        if (handler.length or length) == length then
            -- Diagnostics, which have no length, read alike on every bus.
            if fitting and (fitting.length or handler.length) and fitting.bus ~= handler.bus then
                return nil, true
            end
            fitting = fitting or handler
        end
    end
    return fitting, not fitting
end

protocol.register(function(tvb, pinfo, tree)
    local handlers = handlers_of(pinfo.match_uint)
    if not handlers or value_of(remote_flag) then
        return 0
    end
    local bytes, bus = {tvb:raw():byte(1, -1)}, chosen_bus or value_of(interface_name) or ""
    local handler, undecided = choose(handlers, bus, #bytes)
    if undecided then
        tree:add(protocol.proto, tvb()):add_proto_expert_info(unknown_bus)
    elseif not (handler and handler:dissect(tvb, pinfo, tree, bytes, bus)) then
        return 0
    end
    return #bytes
end)

return protocol
