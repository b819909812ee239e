-- Reads tshark's command line, where the system shows it. Exporting a few signals with "-T fields" is common, and
-- Wireshark cannot tell a script that all other frames may be left alone; 4.0 even calls every field referenced.
-- Only a command line that is understood in full counts, so that the output is the same either way.
local query = {}

local HARMLESS_FLAGS, HARMLESS_OPTIONS, EXPRESSIONS = "^%-[2lnqQ]+", "[cErt]", "[eRY]"

-- Numbers, operators, and fields that do not depend on this dissector.
local HARMLESS_WORDS = {
    "^%-?%d", "^and$", "^or$", "^not$", "^in$",
    "^can%.", "^canfd%.", "^frame%.number$", "^frame%.len$", "^frame%.time", "^frame%.interface",
}

local function is_harmless(word)
    for _, pattern in ipairs(HARMLESS_WORDS) do
        if word:find(pattern) then
            return true
        end
    end
    return false
end

-- Adds the signals that an expression names, and tells whether it needs nothing else of this dissector.
local function add_signals(expression, fields)
    for word in expression:gsub('"[^"\\]*"', ""):gmatch("[^%s()!=<>&|{},]+") do
        if word:find("^actt%.[%w_]+%.[%w_]+$") then
            fields[word] = true
        elseif not is_harmless(word) then
            return false
        end
    end
    return true
end

local function is_understood(option, value, fields)
    if option:find(EXPRESSIONS) then
        return add_signals(value, fields)
    end
    -- Another script could read any field.
    local script = "lua_script:" .. debug.getinfo(1, "S").source:gsub("^@", "")
    return option:find(HARMLESS_OPTIONS) or option == "T" and value == "fields" or option == "X" and value == script
end

local function named_fields(arguments)
    local fields, prints_fields = {}, false
    for argument in arguments do
        if not argument:find(HARMLESS_FLAGS .. "$") then
            local option, value = argument:gsub(HARMLESS_FLAGS, "-"):match("^%-(%a)(.*)")
            if not option or not is_understood(option, value ~= "" and value or arguments() or "", fields) then
                return nil
            end
            prints_fields = prints_fields or option == "T"
        end
    end
    return prints_fields and fields or nil
end

local function read_arguments()
    local file = io and debug and io.open("/proc/self/cmdline")
    if not file then
        return ""
    end
    local line = file:read("*a")
    file:close()
    return line:match("tshark\0(.*)") or ""
end

-- The set of the names of all of our fields that will be read, or nil if that is not known.
query.fields = named_fields(read_arguments():gmatch("([^\0]*)\0"))

return query
