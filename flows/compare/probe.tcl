# A hook of orfs.py for both sides. Before a step it times the commands that rankplace replaces, and after global
# routing it measures the design.

namespace eval ::probe {
  variable depth 0
  variable since 0
}

# Of OpenROAD and the programs that it has run.
proc ::probe::cpu_seconds {} {
  set file [open /proc/self/stat]
  set fields [split [lindex [split [read $file] )] end]]
  close $file
  expr {[tcl::mathop::+ {*}[lrange $fields 12 15]] / 100.0}
}

proc ::probe::enter {args} {
  variable depth
  if {[incr depth] == 1} { variable since [cpu_seconds] }
}

proc ::probe::leave {args} {
  variable depth
  variable since
  if {[incr depth -1] == 0} { puts "FIGURE cpu_s [expr {[cpu_seconds] - $since}]" }
}

proc ::probe::route_length {} {
  close [file tempfile path]
  write_global_route_segments $path
  set file [open $path]
  set length 0
  foreach {- x1 y1 x2 y2} [regexp -all -inline -line {^(\d+) (\d+) \S+ (\d+) (\d+) \S+$} [read $file]] {
    incr length [expr {abs($x2 - $x1) + abs($y2 - $y1)}]
  }
  close $file
  file delete $path
  [ord::get_db_block] dbuToMicrons $length
}

proc ::probe::measure {} {
  puts "FIGURE period_ps [expr {[sta::time_ui_sta [get_property [lindex [all_clocks] 0] period]] * 1e12}]"
  puts "FIGURE worst_slack_ps [expr {[sta::worst_slack_cmd max] * 1e12}]"
  puts "FIGURE total_slack_ns [expr {[sta::total_negative_slack_cmd max] * 1e9}]"
  puts "FIGURE hold_violations [sta::endpoint_violation_count min]"
  puts "FIGURE limit_violations [expr {[sta::max_slew_violation_count] + [sta::max_capacitance_violation_count]}]"
  puts "FIGURE antenna_violations [check_antennas]"
  puts "FIGURE area_um2 [expr {[rsz::design_area] * 1e12}]"
  puts "FIGURE wire_um [route_length]"
}

if {$env_var eq "POST_GLOBAL_ROUTE_TCL"} {
  ::probe::measure
} else {
  foreach command {
    rtl_macro_placer global_placement repair_design repair_timing clock_tree_synthesis global_route repair_antennas
  } {
    if {[namespace which ::$command] ne ""} {
      trace add execution ::$command enter ::probe::enter
      trace add execution ::$command leave ::probe::leave
    }
  }
}
