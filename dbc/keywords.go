package dbc

// sections holds every keyword that begins a statement, with its place in a file.
var sections = map[string]section{
	"VERSION": sectionHeader, "NS_": sectionHeader, "NS_DESC_": sectionHeader, "BS_": sectionHeader,
	"BU_": sectionHeader, "VAL_TABLE_": sectionHeader,
	"BO_": sectionMessages, "SG_": sectionMessages,
	"BO_TX_BU_": sectionNodes, "EV_": sectionNodes, "ENVVAR_DATA_": sectionNodes, "EV_DATA_": sectionNodes,
	"SGTYPE_": sectionNodes, "SGTYPE_VAL_": sectionNodes,
	"CM_":     sectionComments,
	"BA_DEF_": sectionDefinitions, "BA_DEF_REL_": sectionDefinitions, "BA_DEF_SGTYPE_": sectionDefinitions,
	"BA_DEF_DEF_": sectionDefaults, "BA_DEF_DEF_REL_": sectionDefaults,
	"BA_": sectionAttributes, "BA_REL_": sectionAttributes, "BA_SGTYPE_": sectionAttributes,
	"VAL_":     sectionStates,
	"CAT_DEF_": sectionGroups, "CAT_": sectionGroups, "FILTER": sectionGroups,
	"SIG_TYPE_REF_": sectionGroups, "SIG_GROUP_": sectionGroups,
	"BU_SG_REL_": sectionGroups, "BU_EV_REL_": sectionGroups, "BU_BO_REL_": sectionGroups,
	"SIG_VALTYPE_": sectionFloats, "SIGTYPE_VALTYPE_": sectionFloats,
	"SG_MUL_VAL_": sectionSelections,
}
