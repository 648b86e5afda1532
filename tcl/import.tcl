# From the executable's results to OpenROAD's database.

namespace eval ::rankplace {
  # DEF's names for orientations, and the database's.
  variable orientations {N R0 S R180 W R90 E R270 FN MY FS MX FW MXR90 FE MYR90}
  # Whether OpenROAD's global routes are the imported ones.
  variable imported
  if {![info exists imported]} {
    set imported 0
  }
}

# Runs a script, and undoes its edits of the database if it fails.
proc ::rankplace::transaction {script} {
  set block [ord::get_db_block]
  odb::dbDatabase_beginEco $block
  try {
    uplevel 1 $script
  } on error {message options} {
    odb::dbDatabase_undoEco $block
    return -options $options $message
  }
  odb::dbDatabase_commitEco $block
}

proc ::rankplace::require_object {object what name} {
  if {$object eq "NULL"} {
    fail "the design has no $what \"$name\""
  }
  return $object
}

# Applies the lines of changes.txt; see docs/openroad.md. Returns the new names of any nets that were renamed.
proc ::rankplace::apply_changes {changes with_ports} {
  set lines [by_verb $changes]
  foreach fields [dict get $lines cell] { move_cell [find_instance [lindex $fields 0]] {*}[lrange $fields 1 end] }
  # insert_buffer would reroute, and refuses to run while parasitics from routes are out of date.
  if {[llength [dict get $lines buffer]] && [grt::have_routes]} {
    estimate_parasitics -placement
  }
  foreach fields [dict get $lines buffer] { add_buffer {*}$fields }
  set new_names [expr {[llength [dict get $lines version]] ? [edit_netlist $lines] : {}}]
  # These come last, since the database cannot undo them.
  set ports [lmap fields [dict get $lines port] { lreplace $fields 0 0 [find_pin PIN [lindex $fields 0]] }]
  if {$with_ports && [llength $ports]} {
    report_unsupported ports
    foreach fields $ports { place_port {*}$fields }
  }
  return $new_names
}

# Replaces those of the `lines` that are keys of `new_names`.
proc ::rankplace::renamed {lines new_names} {
  lmap line $lines { if {[dict exists $new_names $line]} { dict get $new_names $line } else { set line } }
}

# For each verb, the other fields of its lines. A file without a version line is of version 1.
proc ::rankplace::by_verb {changes} {
  set lines {version {} cell {} port {} buffer {}}
  if {[lindex $changes 0 0] eq "version"} {
    if {[lindex $changes 0 1] ne "2"} {
      fail "changes.txt is of version [lindex $changes 0 1]; use the Tcl package that comes with the executable"
    }
    lappend lines remove {} add {} resize {} disconnect {} connect {}
  }
  foreach change $changes {
    set fields [lassign $change verb]
    if {![dict exists $lines $verb]} {
      fail "unknown change \"$verb\"; the Tcl package and the executable are of different versions"
    }
    dict lappend lines $verb $fields
  }
  return $lines
}

proc ::rankplace::move_cell {instance x y orientation} {
  variable orientations
  $instance setOrient [dict get $orientations $orientation]
  $instance setLocation $x $y
  $instance setPlacementStatus PLACED
}

# Takes only the macros from changes.txt. `halo` is in microns.
proc ::rankplace::lock_macros {changes halo} {
  set margin [ord::microns_to_dbu $halo]
  foreach fields [dict get [by_verb $changes] cell] {
    set instance [find_instance [lindex $fields 0]]
    if {![$instance isBlock]} { continue }
    move_cell $instance {*}[lrange $fields 1 end]
    $instance setPlacementStatus LOCKED
    if {$margin > 0} {
      set box [$instance getBBox]
      set corners [lmap corner {xMin yMin xMax yMax} sign {-1 -1 1 1} { expr {[$box $corner] + $sign * $margin} }]
      [odb::dbBlockage_create [ord::get_db_block] {*}$corners $instance] setSoft
    }
  }
}

# Takes the rows of a DEF that the executable wrote. tapcell alone would leave pieces that pdngen cannot feed.
proc ::rankplace::replace_rows {def} {
  variable orientations
  set block [ord::get_db_block]
  set sites {}
  foreach row [$block getRows] {
    dict set sites [[$row getSite] getName] [$row getSite]
    odb::dbRow_destroy $row
  }
  set row {^\s*ROW (\S+) (\S+) (\S+) (\S+) (\S+) DO (\d+) BY 1}
  foreach {- name site x y orientation count} [regexp -all -inline -line $row $def] {
    set site [dict get $sites $site]
    odb::dbRow_create $block $name $site $x $y [dict get $orientations $orientation] HORIZONTAL $count [$site getWidth]
  }
}

# What the stock clock_tree_synthesis leaves behind: flows do not propagate the clocks themselves.
proc ::rankplace::propagate_clocks {} {
  foreach clock [all_clocks] {
    if {![$clock is_virtual]} { set_propagated_clock $clock }
  }
  foreach net [sta::find_all_clk_nets] { $net setSigType CLOCK }
}

# The metrics that flows read after repair_timing.
proc ::rankplace::report_buffers {folder} {
  set report [read_text [result $folder report.json]]
  if {[regexp {"repeaters": (\d+)[^\}]*\}[^\}]*"repeaters": (\d+)} $report -> before after]} {
    utl::metric_integer design__instance__count__setup_buffer [expr {max(0, $after - $before)}]
  }
  if {[regexp {"hold_repair": \{[^\}]*"buffers": (\d+)} $report -> count]} {
    utl::metric_integer design__instance__count__hold_buffer $count
  }
}

proc ::rankplace::place_port {port layer x1 y1 x2 y2} {
  foreach unplaced [$port getBPins] { odb::dbBPin_destroy $unplaced }
  set pin [odb::dbBPin_create $port]
  odb::dbBox_create $pin [[ord::get_db_tech] findLayer $layer] $x1 $y1 $x2 $y2
  $pin setPlacementStatus PLACED
}

# `args` names the loads in pairs, as DEF does: an instance and its pin, or PIN and a port. OpenROAD's insert_buffer
# does the rewiring, because plain database edits would corrupt a hierarchical netlist and the nets of ports.
proc ::rankplace::add_buffer {master x y orientation args} {
  set loads [lmap {owner name} $args {
    set path [expr {$owner eq "PIN" ? $name : "$owner/$name"}]
    require_object [sta::find_pin $path] pin $path
  }]
  set buffer [insert_buffer -buffer_cell $master -load_pins $loads -buffer_name rp_buffer -net_name rp_net]
  if {$buffer eq "NULL" || $buffer eq ""} {
    fail "OpenROAD refused a buffer before [join [lrange $args 0 1] /]"
  }
  set instance [sta::sta_to_db_inst $buffer]
  move_cell $instance $x $y $orientation
  connect_supplies [list $instance]
}

# Connects the open supply pins of some instances like those of a cell on the same nets, or failing that, of any cell.
# global_connect would need rules, which a design read from DEF lacks.
proc ::rankplace::connect_supplies {instances} {
  set usual {}
  foreach instance $instances {
    set pins [$instance getITerms]
    foreach pin $pins {
      if {[$pin getNet] ne "NULL" || [$pin getSigType] ni {POWER GROUND}} { continue }
      set name [[$pin getMTerm] getName]
      set supply [supply_of_neighbours $pins $name]
      if {$supply eq "NULL"} {
        if {![dict exists $usual $name]} { dict set usual $name [first_supply [[ord::get_db_block] getInsts] $name] }
        set supply [dict get $usual $name]
      }
      if {$supply ne "NULL"} { $pin connect $supply }
    }
  }
}

# The net on a supply pin of the first cell that shares a signal with one of `pins`, or NULL.
proc ::rankplace::supply_of_neighbours {pins name} {
  foreach pin $pins {
    if {[set net [$pin getNet]] eq "NULL" || [$net getSigType] in {POWER GROUND}} { continue }
    foreach other [$net getITerms] {
      if {[set supply [first_supply [list [$other getInst]] $name]] ne "NULL"} {
        return $supply
      }
    }
  }
  return NULL
}

proc ::rankplace::first_supply {instances name} {
  foreach instance $instances {
    if {[set pin [$instance findITerm $name]] ne "NULL" && [$pin getNet] ne "NULL"} {
      return [$pin getNet]
    }
  }
  return NULL
}

# Makes a segment file OpenROAD's global routes. Reading it alone stores no guides and charges no wire to the grid, and
# read_guides would lose the vias, without which the antenna check finds nothing.
proc ::rankplace::import_routes {path} {
  variable imported
  grt::read_segments $path
  set imported 1
  grt::set_use_cugr 0
  grt::set_verbose 0
  grt::set_allow_congestion 1
  # With no iteration this only charges the wires, which it does before it looks for a diode that may not exist.
  tee -quiet -variable discarded {catch {grt::repair_antennas NULL 0 0 0 0}}
  # An empty round of incremental routing stores the guides.
  grt::start_incremental
  grt::end_incremental
}

# The names of the nets whose guides have jumpers against antennas.
proc ::rankplace::jumpered_nets {folder} {
  set path [file join $folder jumpers.txt]
  expr {[file exists $path] ? [split [string trim [read_text $path]] \n] : {}}
}

# The detailed router keeps to jumpers only if it is told of them.
proc ::rankplace::mark_jumpers {names} {
  foreach name $names {
    if {[set net [[ord::get_db_block] findNet $name]] ne "NULL"} { $net setJumpers 1 }
  }
}

# The `diodes` that a routing added, and whether it left `antennas` that break a rule.
proc ::rankplace::antenna_figures {folder} {
  set report [read_text [result $folder report.json]]
  set diodes 0
  regexp {"diodes": (\d+)} $report -> diodes
  dict create diodes $diodes antennas [regexp {"antenna_nets": \[\s*"} $report]
}

# OpenROAD counts capacity in its own way, and stops if one imported wire too many crosses an edge. Every call of
# global_route and repair_antennas resets the flag that prevents this, so it is set again while the routes are ours.
proc ::rankplace::keep_allowing_congestion {args} {
  variable imported
  if {$imported} {
    grt::set_allow_congestion 1
  }
}

proc ::rankplace::record_stock_routing {call args} {
  variable imported
  if {"-start_incremental" ni $call && "-end_incremental" ni $call} {
    set imported 0
  }
}

::rankplace::trace_command ::grt::set_allow_congestion leave ::rankplace::keep_allowing_congestion
::rankplace::trace_command ::global_route enter ::rankplace::record_stock_routing
