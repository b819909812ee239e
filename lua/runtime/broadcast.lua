-- Dissects the frames of a message.
local integrity = require("integrity")
local protocol = require("protocol")
local query = require("query")
local signal = require("signal")

local broadcast = {}

local message_field = protocol.field(ProtoField.string("actt.message", "Message"))
local short_frame = protocol.expert("short_frame", "Frame is shorter than its message", "MALFORMED", "NOTE")

local function is_read(tree, proto_field, name)
    return tree:referenced(proto_field) and (not query.fields or query.fields[name])
end

-- Tells what anybody will read of a message's frame. Making the rest would take most of the time.
local function make_plan(message, pinfo, tree)
    local plan = {
        columns = tostring(pinfo.cols.protocol) ~= "(protocol)", -- the placeholder where there are none
        labels = tree.visible and not query.fields,
        heading = is_read(tree, message_field, "actt.message"),
        signals = {},
    }
    for _, s in ipairs(message.signals) do
        plan.signals[s] = is_read(tree, s.proto_field, s.field) or nil
    end
    plan.is_empty = not (plan.columns or plan.heading or next(plan.signals))
    return plan
end

-- Gives the faults by signal, or nil if there are none.
local function find_faults(message, frame)
    local checked, faults = message.checked, nil
    for i = 1, frame.length == message.length and #checked or 0 do
        local s = checked[i]
        local fault = (not s.when or signal.is_present(s, frame)) and s.check(frame)
        if fault then
            faults = faults or {}
            faults[s] = fault
        end
    end
    return faults
end

local function set_columns(message, frame, faults)
    local values, warnings = {}, ""
    for _, s in ipairs(message.signals) do
        if faults[s] then
            warnings = warnings .. "[" .. faults[s].text .. "] "
        elseif s.summary and signal.is_present(s, frame) then
            values[#values + 1] = signal.summary(s, frame)
        end
    end
    local columns = frame.pinfo.cols
    columns.protocol = "ACTT"
    columns.info = warnings .. message.name .. (#values > 0 and ": " .. table.concat(values, ", ") or "")
end

local function fill_tree(message, frame, tree, plan, faults)
    if plan.heading then
        signal.add_comment(tree:add(message_field, frame.tvb(), message.name), plan.labels and message.comment)
    end
    if frame.length < message.length then
        tree:add_proto_expert_info(short_frame,
            string.format("Frame has %d bytes, %s has %d", frame.length, message.name, message.length))
    end
    for _, s in ipairs(message.signals) do
        if faults[s] then
            signal.add(s, tree, frame, plan.labels):add_proto_expert_info(faults[s].expert, faults[s].text)
        elseif plan.signals[s] and signal.is_present(s, frame) then
            signal.add(s, tree, frame, plan.labels)
        end
    end
end

local NO_FAULTS = {}
local is_interactive = gui_enabled()

local function dissect(message, frame, root)
    -- Only in tshark's first pass can nobody ask for something else between two frames.
    local steady = not is_interactive and not frame.visited
    local plan = steady and message.plan or make_plan(message, frame.pinfo, root)
    message.plan = steady and plan
    local faults = find_faults(message, frame)
    if plan.is_empty and not faults and frame.length >= message.length then
        root:add(protocol.proto)
        return true
    end
    fill_tree(message, frame, root:add(protocol.proto, frame.tvb()), plan, faults or NO_FAULTS)
    if plan.columns then
        set_columns(message, frame, faults or NO_FAULTS)
    end
    return true
end

-- Makes a message of the model a handler.
function broadcast.prepare(message)
    message.signals, message.checked, message.dissect = message.signals or {}, {}, dissect
    message.unread = query.fields ~= nil
    for _, s in ipairs(message.signals) do
        signal.prepare(s)
        s.check = s.needs <= message.length and integrity.check_for(s, message)
        message.checked[#message.checked + 1] = s.check and s or nil
        message.unread = message.unread and not query.fields[s.field]
    end
    return message
end

return broadcast
