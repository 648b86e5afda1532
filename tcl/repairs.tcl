# rankplace behind repair_design, repair_timing and repair_antennas.
#
# Flows call these again and again, and one optimization does the work of all. So each first asks OpenROAD whether
# anything is left to repair.

namespace eval ::rankplace {
  # The margins of the last full optimization, and the figures that it left.
  variable last_repair {}
  # The flags of repair_timing that rule out a kind of move.
  variable skipped_moves {
    skip_buffering buffer skip_buffer_removal buffer skip_gate_cloning clone skip_pin_swap swap-pins
  }
}

proc ::rankplace::as_repair_design {extra args} {
  variable margins
  set given [parse_stock_flags $args {cap_margin max_wire_length slew_margin verbose}]
  set has_margin 0
  foreach {theirs ours} {slew_margin slew-margin cap_margin cap-margin} {
    if {[set percent [take_flag given $theirs 0]] > 0} {
      dict set margins $ours $percent%
      set has_margin 1
    }
  }
  take_switch given verbose
  if {[flag_value $given max_wire_length] == 0} { take_flag given max_wire_length }
  if {![can_optimize]} {
    return [stock::repair_design {*}$args]
  }
  report_unused repair_design $given
  if {!$has_margin && [limit_violations] == 0} {
    return [note "no pin is over a limit, so repair_design changes nothing"]
  }
  repair $extra
}

proc ::rankplace::as_repair_timing {extra args} {
  variable margins
  variable overridden
  variable skipped_moves
  if {![can_optimize]} {
    if {![llength [all_clocks]] || ![dict exists $overridden place]} {
      return [stock::repair_timing {*}$args]
    }
    return [note "the cells are unplaced, so their timing is repaired as they are placed"]
  }
  set known [list hold hold_margin recover_power setup setup_margin verbose {*}[dict keys $skipped_moves]]
  set given [parse_stock_flags $args $known]
  lassign [list [take_switch given setup] [take_switch given hold]] setup hold
  lassign [lmap name {setup_margin hold_margin} { sta::time_ui_sta [take_flag given $name 0] }] setup_margin hold_margin
  set recovers [expr {[take_flag given recover_power 0] > 0}]
  take_switch given verbose
  set skipped [lmap {flag move} $skipped_moves { expr {[take_switch given $flag] ? $move : [continue]} }]
  report_unused repair_timing $given

  set flags {}
  if {$setup_margin != 0} { dict set margins setup-margin [format %.6g [expr {$setup_margin * 1e12}]] }
  if {$hold_margin > 0} { lappend flags hold-margin [format %.6g [expr {$hold_margin * 1e12}]] }
  set fails_setup [expr {($setup || !$hold) && [sta::worst_slack_cmd max] < $setup_margin}]
  set fails_hold [expr {($hold || !$setup) && [has_clock_trees] && [sta::worst_slack_cmd min] < $hold_margin}]
  if {!$fails_setup && !$recovers} {
    if {!$fails_hold} {
      report_no_buffers
      return [note "timing is met, so repair_timing changes nothing"]
    }
    set skipped {buffer size swap-pins clone remap}
  }
  if {[llength $skipped]} { lappend flags skip-moves [join $skipped ,] }
  repair [overlay $flags $extra] $fails_hold
}

# Like the stock command, this returns the number of diodes. It goes by our own check, which is a hundred times as fast.
proc ::rankplace::as_repair_antennas {extra args} {
  if {![has_global_routes_only] || "-jumper_only" in $args} {
    return [stock::repair_antennas {*}$args]
  }
  set flags {incremental {} allow_congestion {} buffers off antennas diodes}
  if {[llength $args] && ![string match -* [lindex $args 0]]} { lappend flags diode [lindex $args 0] }
  set diodes 0
  set is_left [expr {1 in [lmap layer [[ord::get_db_tech] getLayers] { $layer hasDefaultAntennaRule }]}]
  # Fitting the routes to new diodes can part one from its gate, so only a pass that adds none is the last.
  for {set pass 0} {$pass < 4 && $is_left} {incr pass} {
    set figures [route_after route [overlay $extra $flags]]
    incr diodes [dict get $figures diodes]
    set is_left [expr {[dict get $figures diodes] || [dict get $figures antennas]}]
  }
  utl::metric_integer antenna_diodes_count $diodes
  return $diodes
}

# Optimizes with the wires that the design has, unless that was the last thing done to it.
proc ::rankplace::repair {flags {is_urgent 0}} {
  variable last_repair
  variable margins
  variable overridden
  if {!$is_urgent && $last_repair eq [list $margins [timing_figures]]} {
    return [note "the design has not changed since it was optimized"]
  }
  if {[has_global_routes_only]} {
    set routing [flag_value $overridden route]
    set repairing {incremental {} allow_congestion {} optimize on buffers off antennas jumpers}
    route {*}[as_words [overlay [overlay $routing $flags] $repairing]]
    estimate_parasitics -global_routing
  } else {
    optimize {*}[as_words $flags]
    estimate_parasitics -placement
  }
  set last_repair [expr {[dict exists $flags skip-moves] ? {} : [list $margins [timing_figures]]}]
  return
}

proc ::rankplace::timing_figures {} {
  list [llength [[ord::get_db_block] getInsts]] [format %.0f [expr {[sta::worst_slack_cmd max] * 1e12}]]
}

proc ::rankplace::limit_violations {} {
  # Counting the fanout violations crashes OpenSTA unless something has checked fanout before.
  sta::max_fanout_check_limit
  expr {[sta::max_slew_violation_count] + [sta::max_capacitance_violation_count] + [sta::max_fanout_violation_count]}
}

proc ::rankplace::can_optimize {} {
  expr {[llength [all_clocks]] && [all_cells_placed]}
}

proc ::rankplace::has_clock_trees {} {
  expr {1 in [lmap clock [all_clocks] { $clock is_propagated }]}
}

proc ::rankplace::has_global_routes_only {} {
  expr {[[ord::get_db_block] getGCellGrid] ne "NULL" && [grt::have_routes] && ![grt::have_detailed_routes]}
}

proc ::rankplace::report_no_buffers {} {
  foreach kind {setup hold} { utl::metric_integer design__instance__count__${kind}_buffer 0 }
}
