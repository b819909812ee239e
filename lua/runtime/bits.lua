-- Reads numbers from an array of bytes. It uses arithmetic alone, since Lua 5.2 has no bit operators.
-- A field is {low = its least significant bit as a DBC numbers it, length, intel, signed}.
local bits = {}

local floor = math.floor
local WORD = 32 -- a field of this many bits, with the rest of its bytes, is exact in a double

-- Gives the first byte that a field touches, from 0, and how many it touches.
function bits.span(field)
    local count = floor((field.low % 8 + field.length + 7) / 8)
    local low_byte = floor(field.low / 8)
    return field.intel and low_byte or low_byte - count + 1, count
end

local function unsigned_reader(field)
    local _, count = bits.span(field)
    local at, step = floor(field.low / 8) + 1, field.intel and 1 or -1
    local below, modulus = 2 ^ (field.low % 8), 2 ^ field.length
    if count == 1 and field.length == 8 then
        return function(bytes)
            return bytes[at]
        end
    elseif count == 1 then
        return function(bytes)
            local value = bytes[at] / below % modulus
            return value - value % 1
        end
    end
    local top = at + (count - 1) * step
    return function(bytes)
        local value = 0
        for i = top, at, -step do
            value = value * 256 + bytes[i]
        end
        value = value / below % modulus
        return value - value % 1
    end
end

local function word_reader(field)
    local read = unsigned_reader(field)
    if not field.signed then
        return read
    end
    local half = 2 ^ (field.length - 1)
    return function(bytes)
        return (read(bytes) + half) % (2 * half) - half
    end
end

-- Gives readers for the high and the low word of a field longer than one word.
local function word_readers(field)
    local high = {
        low = field.low + (field.intel and WORD or -WORD), length = field.length - WORD,
        intel = field.intel, signed = field.signed,
    }
    return word_reader(high), word_reader({low = field.low, length = WORD, intel = field.intel})
end

-- Makes a function that gives the field's number, rounded where it needs more than 53 bits.
function bits.reader(field)
    if field.length <= WORD then
        return word_reader(field)
    end
    local high, low = word_readers(field)
    return function(bytes)
        return high(bytes) * 2 ^ WORD + low(bytes)
    end
end

-- Makes a function that gives a field longer than one word exactly, as an Int64 or a UInt64.
function bits.wide_reader(field)
    local high, low = word_readers(field)
    return function(bytes)
        local value = UInt64.new(low(bytes), high(bytes) % 2 ^ WORD)
        return field.signed and Int64.new(value) or value
    end
end

local function ieee754(sign, exponent, fraction, exponent_bits, fraction_bits)
    local bias = 2 ^ (exponent_bits - 1) - 1
    if exponent == 2 ^ exponent_bits - 1 then
        return fraction == 0 and sign * math.huge or math.abs(0 / 0)
    elseif exponent == 0 then
        return sign * fraction / 2 ^ fraction_bits * 2 ^ (1 - bias)
    end
    return sign * (1 + fraction / 2 ^ fraction_bits) * 2 ^ (exponent - bias)
end

-- Makes a function that gives the IEEE 754 number in a field of 32 or 64 bits.
function bits.float_reader(field)
    local unsigned = {low = field.low, length = field.length, intel = field.intel}
    local exponent_bits, high, low = 8, word_reader(unsigned), nil
    if field.length > WORD then
        exponent_bits, high, low = 11, word_readers(unsigned)
    end
    local below = 2 ^ (WORD - 1 - exponent_bits)
    return function(bytes)
        local word = high(bytes)
        local fraction = low and word % below * 2 ^ WORD + low(bytes) or word % below
        local sign, exponent = word < 2 ^ (WORD - 1) and 1 or -1, floor(word / below) % 2 ^ exponent_bits
        return ieee754(sign, exponent, fraction, exponent_bits, field.length - 1 - exponent_bits)
    end
end

return bits
