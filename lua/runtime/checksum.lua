-- Computes checksums, in the steps that the Go package checksum describes.
local bits = require("bits")

local checksum = {}

local floor, bxor = math.floor, bit.bxor

-- The bit library is signed, and not every version takes a number beyond 31 bits.
local function xor(a, b)
    if a < 2 ^ 31 and b < 2 ^ 31 then
        return bxor(a, b)
    end
    return bxor(floor(a / 65536), floor(b / 65536)) * 65536 + bxor(a % 65536, b % 65536)
end

local function reverse(value, width)
    local reversed = 0
    for _ = 1, width do
        reversed, value = reversed * 2 + value % 2, floor(value / 2)
    end
    return reversed
end

-- Gives the register that each byte leaves when it is shifted through an empty one.
local function crc_table(formula)
    local top = 2 ^ (formula.width - 1)
    local reversed, registers = reverse(formula.polynomial, formula.width), {}
    for byte = 0, 255 do
        local register = formula.reflected and byte or byte * top / 128
        for _ = 1, 8 do
            if formula.reflected then
                register = xor(floor(register / 2), register % 2 * reversed)
            else
                register = xor(register % top * 2, floor(register / top) * formula.polynomial)
            end
        end
        registers[byte] = register
    end
    return registers
end

-- Each operation makes, for a formula, the function that takes one more term into the value.
local operations = {}

function operations.sum()
    return function(value, input)
        return value + input
    end
end

function operations.xor()
    return xor
end

function operations.crc(formula)
    local registers, below_top_byte = crc_table(formula), 2 ^ (formula.width - 8)
    if formula.width == 8 then
        return function(register, input)
            return registers[bxor(register, input)]
        end
    elseif formula.reflected then
        return function(register, input)
            return xor(floor(register / 256), registers[bxor(register % 256, input)])
        end
    end
    return function(register, input)
        return xor(register % below_top_byte * 256, registers[bxor(floor(register / below_top_byte), input)])
    end
end

local function bytes_needed(field)
    local first, count = bits.span(field)
    return first + count
end

-- Makes a function that gives the raw value that a payload's checksum should have, or nil if it is too short to tell.
function checksum.compile(formula)
    local combine, starts, folds = operations[formula.operation](formula), formula.starts, formula.folds or {}
    local selector = formula.selector and bits.reader(formula.selector)
    local needs, readers, weights = selector and bytes_needed(formula.selector) or 0, {}, {}
    for i, term in ipairs(formula.terms) do
        readers[i], weights[i], needs = bits.reader(term), term.weight, math.max(needs, bytes_needed(term))
    end
    local below, modulus = 2 ^ formula.shift, 2 ^ formula.width
    return function(bytes)
        if bytes.length < needs then
            return nil
        end
        local value = starts[selector and selector(bytes) % #starts + 1 or 1]
        for i = 1, #readers do
            value = combine(value, readers[i](bytes) * weights[i])
        end
        for i = 1, #folds do
            value = (value + floor(value / 2 ^ folds[i])) % 2 ^ folds[i]
        end
        return xor(floor(value / below) % modulus, formula.final_xor)
    end
end

return checksum
