# Runs the script of a stock step with rankplace behind its command.

# LibreLane passes its variables in this file, which the stock script reads only later.
if {[info exists ::env(_TCL_ENV_IN)]} {
  source $::env(_TCL_ENV_IN)
}
if {[info exists ::env(RANKPLACE_EXECUTABLE)]} {
  set ::env(RANKPLACE) $::env(RANKPLACE_EXECUTABLE)
}
source [file join [file dirname [info script]] tcl rankplace.tcl]

apply {{stage} {
  set flags [list -out [file join $::env(STEP_DIR) rankplace]]
  set variable RANKPLACE_[string toupper $stage]_FLAGS
  if {[info exists ::env($variable)]} {
    lappend flags {*}$::env($variable)
  }
  rankplace::override {*}[dict replace {-place stock -route stock} -$stage $flags]
}} $::env(_RANKPLACE_STAGE)

# The stock script sets the resistance and capacitance of wires after routing, but buffer planning needs them before.
trace add execution ::global_route enter {apply {args {
  uplevel #0 [list source $::env(SCRIPTS_DIR)/openroad/common/set_rc.tcl]
}}}

source $::env(_RANKPLACE_SCRIPT)
