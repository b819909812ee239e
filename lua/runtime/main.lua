-- Finds each frame's handler by its ID and bus. A handler is a table of id, extended, bus, unread and
-- dissect(handler, frame, tree), which tells whether it took the frame.
local broadcast = require("broadcast")
local bus = require("bus")
local diagnostics = require("diagnostics")
local model = require("model")
local protocol = require("protocol")

local extended_flag = Field.new("can.flags.xtd")
local remote_flag = Field.new("can.flags.rtr")

local unknown_bus = protocol.expert("unknown_bus",
    "Several buses have this ID, and the capture does not name this one: set the preference actt.bus",
    "UNDECODED", "WARN")

local standard, extended = {}, {}

local function add(handler)
    local by_id = handler.extended and extended or standard
    if not by_id[handler.id] then
        by_id[handler.id] = {claim = protocol.claim(handler.id, handler.extended), unread = true}
    end
    local handlers = by_id[handler.id]
    handlers[#handlers + 1], handlers.unread = handler, handlers.unread and handler.unread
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

local has_released = false

-- Keeps the frames of which nothing will be read from entering Lua at all.
local function release_unread()
    for _, by_id in ipairs({standard, extended}) do
        for _, handlers in pairs(by_id) do
            if handlers.unread then
                protocol.release(handlers.claim)
            end
        end
    end
    has_released = true
end

local function is_set(flag)
    local info = flag()
    return info and info.value
end

local function handlers_of(id)
    if standard[id] and extended[id] then
        return is_set(extended_flag) and extended[id] or standard[id]
    end
    return standard[id] or extended[id]
end

local function on_bus(handlers, name)
    for i = 1, #handlers do
        if (handlers[i].bus or name) == name then
            return handlers[i]
        end
    end
end

-- Gives the one handler that suits a frame's length, or nil. Diagnostics have no length, and read alike on every bus.
local function by_length(handlers, length)
    local fitting
    for _, handler in ipairs(handlers) do
        if (handler.length or length) == length then
            if fitting and (fitting.length or handler.length) and fitting.bus ~= handler.bus then
                return nil
            end
            fitting = fitting or handler
        end
    end
    return fitting
end

-- The frame at hand: its bytes, and its length, tvb, pinfo, bus and whether it was visited before.
-- One table serves for all frames, since collecting garbage is most of Lua's cost.
local frame = {offset = 0}

local function load_frame(tvb, pinfo)
    local raw = tvb:raw()
    frame[1], frame[2], frame[3], frame[4], frame[5], frame[6], frame[7], frame[8] = raw:byte(1, 8)
    for i = 9, #raw do
        frame[i] = raw:byte(i)
    end
    frame.length, frame.tvb, frame.pinfo, frame.visited = #raw, tvb, pinfo, pinfo.visited
end

protocol.register(function(tvb, pinfo, tree)
    local handlers = handlers_of(pinfo.match_uint)
    if not handlers or is_set(remote_flag) then
        return 0
    end
    load_frame(tvb, pinfo)
    local handler, names_apply = handlers[1]
    frame.bus, names_apply = bus.current()
    if not has_released and bus.is_settled() then
        release_unread()
    end
    if names_apply then
        handler = on_bus(handlers, frame.bus)
    elseif #handlers > 1 then
        handler = by_length(handlers, frame.length)
        if not handler then
            tree:add(protocol.proto, tvb()):add_proto_expert_info(unknown_bus)
            return frame.length
        end
    end
    return handler and handler:dissect(frame, tree) and frame.length or 0
end)

return protocol
