-- One value of the model as a Wireshark field: a broadcast signal, or a part of a diagnostic reply.
local bits = require("bits")
local protocol = require("protocol")

local signal = {}

local format = string.format

local function is_integer(s)
    return not s.float and not s.scale
end

local function new_field(s)
    local description = s.comment and table.concat(s.comment, " ")
    if not is_integer(s) then
        return ProtoField.double(s.field, s.name, nil, description)
    elseif s.bits.length > 32 then
        return ProtoField[s.bits.signed and "int64" or "uint64"](s.field, s.name, base.DEC, nil, nil, description)
    end
    local lowest, names = s.bits.signed and -2 ^ 31 or 0, nil
    for raw, name in pairs(s.state_names) do
        if tonumber(raw) >= lowest and tonumber(raw) < 2 ^ 31 then
            names = names or {}
            names[tonumber(raw)] = name
        end
    end
    return ProtoField[s.bits.signed and "int32" or "uint32"](s.field, s.name, base.DEC, names, nil, description)
end

-- Adds to a signal of the model what is needed to read and show it.
function signal.prepare(s)
    s.first, s.count = bits.span(s.bits)
    s.needs = s.first + s.count
    s.read = s.float and bits.float_reader(s.bits) or bits.reader(s.bits)
    s.read_wide = not s.float and s.bits.length > 32 and bits.wide_reader(s.bits)
    s.exact = is_integer(s) and s.read_wide
    s.suffix = s.unit and " " .. s.unit or ""
    s.state_names = {}
    for _, state in ipairs(s.states or {}) do
        s.state_names[state[1]] = state[2]
    end
    for _, condition in ipairs(s.when or {}) do
        local first, count = bits.span(condition.bits)
        condition.read, s.needs = bits.reader(condition.bits), math.max(s.needs, first + count)
    end
    s.proto_field = protocol.field(new_field(s))
end

local function in_ranges(value, ranges)
    for _, range in ipairs(ranges or {}) do
        if value >= range[1] and value <= range[2] then
            return true
        end
    end
    return false
end

-- Tells whether a payload is long enough for the signal, and its multiplexers select it.
function signal.is_present(s, bytes)
    if #bytes < s.needs then
        return false
    end
    for i = 1, s.when and #s.when or 0 do
        if not in_ranges(s.when[i].read(bytes), s.when[i].ranges) then
            return false
        end
    end
    return true
end

-- Gives the physical value, its text with the unit, the raw value's text and the state's name, if it has one.
local function describe(s, bytes)
    local raw = s.read(bytes)
    local raw_text = s.read_wide and tostring(s.read_wide(bytes)) or format("%.10g", raw)
    local value = s.scale and (raw * s.scale + s.offset) / s.divisor or s.exact and s.exact(bytes) or raw
    return value, (s.exact and raw_text or format("%.10g", value)) .. s.suffix, raw_text, s.state_names[raw_text]
end

-- Gives "name=value" for the Info column.
function signal.summary(s, bytes)
    local _, text, _, state = describe(s, bytes)
    return s.name .. "=" .. (state or text)
end

-- Adds the signal to a tree and returns its item. The signal's bytes count from the offset in the tvb.
function signal.add(s, tree, tvb, offset, bytes)
    local value, text, raw_text, state = describe(s, bytes)
    local item = tree:add(s.proto_field, tvb(offset + s.first, s.count), value)
    item:set_text(format("%s: %s (raw %s)", s.name, state or text, raw_text))
    for _, line in ipairs(s.comment or {}) do
        item:add(line)
    end
    return item
end

return signal
