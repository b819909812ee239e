-- Tells what anybody will read of a frame. Making the rest would take most of the dissector's time.
local demand = {}

-- With "-T fields", tshark 4.0 calls every field referenced. Its command line tells which are, where the system shows
-- it, and unless a macro, a colouring rule, a column or another script can name further ones.
local function read_field_names()
    local file = get_version():match("^4%.0%.") and not gui_enabled() and io and io.open("/proc/self/cmdline")
    if not file then
        return nil
    end
    local line = file:read("*a")
    file:close()
    local own_script = "lua_script:" .. debug.getinfo(1, "S").source:gsub("^@", "") .. "\0"
    local _, scripts = line:gsub("lua_script:", "")
    local _, formats = line:gsub("\0%-T", "")
    if formats ~= 1 or not line:find("\0%-T\0?fields\0") or scripts > (line:find(own_script, 1, true) and 1 or 0) then
        return nil
    end
    for _, sign in ipairs({"$", "--color", "_ws.col", "\0text\0"}) do
        if line:find(sign, 1, true) then
            return nil
        end
    end
    return line
end

local field_names = read_field_names()

-- Tells whether anybody reads a field.
function demand.field(tree, proto_field, name)
    return tree:referenced(proto_field) and (not field_names or field_names:find(name, 1, true) ~= nil)
end

-- Tells whether anybody reads the columns. Where there are none, Wireshark gives a placeholder.
function demand.columns(pinfo)
    return tostring(pinfo.cols.protocol) ~= "(protocol)"
end

-- Tells whether anybody reads the tree's labels.
function demand.labels(tree)
    return tree.visible and not field_names
end

local is_interactive = gui_enabled()

-- Tells whether the answers above are those of the last frame for which this was true: so in tshark's first pass.
function demand.is_steady(frame)
    return not is_interactive and not frame.visited
end

return demand
