# Runs before each step that places, repairs, builds clock trees or routes globally; rankplace.mk sets that up.
# ORFS sources it inside source_env_var_if_exists, whose argument `env_var` names the hook.

source [file join [file dirname [file normalize [info script]]] .. .. tcl rankplace.tcl]

apply {{hook} {
  set step [string tolower [regsub -all {^PRE_|_TCL$} $hook ""]]
  set options {}
  foreach stage {macros place optimize cts route} {
    set flags [env_var_or_empty RANKPLACE_[string toupper $stage]_FLAGS]
    if {$flags ne "stock"} {
      set flags [list -out [file join $::env(OBJECTS_DIR) rankplace $step] {*}$flags]
    }
    lappend options -$stage $flags
  }
  # ORFS names the unusable cells only after this hook, too late for the router's choice of a buffer.
  if {[env_var_exists_and_non_empty DONT_USE_CELLS]} {
    set_dont_use $::env(DONT_USE_CELLS)
  }
  # The libraries were read before the package could take note of their corners.
  foreach corner [env_var_or_empty CORNERS] {
    dict set ::rankplace::corner_files $corner [lmap path [env_var_or_empty [string toupper $corner]_LIB_FILES] {
      file normalize $path
    }]
  }
  rankplace::override {*}$options
}} $env_var

source_env_var_if_exists RANKPLACE_OWN_$env_var
