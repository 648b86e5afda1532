# Runs the script of a stock step with rankplace behind its commands.

# LibreLane passes its variables in this file, which the stock script reads only later.
if {[info exists ::env(_TCL_ENV_IN)]} {
  source $::env(_TCL_ENV_IN)
}
if {[info exists ::env(RANKPLACE_EXECUTABLE)]} {
  set ::env(RANKPLACE) $::env(RANKPLACE_EXECUTABLE)
}
source [file join [file dirname [info script]] tcl rankplace.tcl]

apply {{stages} {
  set options {-macros stock -place stock -optimize stock -cts stock -route stock}
  foreach stage $stages {
    set flags [list -out [file join $::env(STEP_DIR) rankplace]]
    set variable RANKPLACE_[string toupper $stage]_FLAGS
    if {[info exists ::env($variable)]} {
      lappend flags {*}$::env($variable)
    }
    dict set options -$stage $flags
  }
  rankplace::override {*}$options
}} $::env(_RANKPLACE_STAGES)

# The stock script sets the resistance and capacitance of wires after routing, but our router needs them before.
foreach command {::global_route ::repair_antennas} {
  trace add execution $command enter {apply {args {
    uplevel #0 [list source $::env(SCRIPTS_DIR)/openroad/common/set_rc.tcl]
  }}}
}

source $::env(_RANKPLACE_SCRIPT)
