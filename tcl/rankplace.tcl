# rankplace inside OpenROAD: source this file, then call rankplace::implement or its steps on the loaded design,
# or rankplace::override to put them behind the stock commands' names. docs/openroad.md is the manual.
#
# Each call exports the design (export.tcl), runs the executable on it (program.tcl) and imports the result
# (import.tcl, with netlist.tcl and hierarchy.tcl for edits of the netlist). Only the last step changes the design, and
# it is undone if it fails.

package require Tcl 8.6-

namespace eval ::rankplace {
  namespace export macros place optimize cts route implement override restore
}

apply {{home} {
  foreach part {text program export timing ports import netlist hierarchy mirroring override repairs} {
    uplevel #0 [list source [file join $home $part.tcl]]
  }
}} [file dirname [file normalize [info script]]]

# Places and locks all macros that are not fixed. Their halos become soft blockages, and the rows are cut.
proc ::rankplace::macros {args} {
  set flags [parse_flags $args]
  with_folder flags folder {
    require_met [run_stage macros $folder $flags {write-changes true}] "the macro placement"
    transaction { lock_macros [read_changes [result $folder changes.txt]] [flag_value $flags macro-halo 0] }
    if {[flag_value $flags macro-channel] ne "0"} {
      replace_rows [read_text [result $folder placed.def]]
    }
  }
}

# Places all movable cells legally, and with them any unplaced port, unless -skip_io is given.
proc ::rankplace::place {args} {
  edit_design place [parse_flags $args]
}

# Buffers, sizes and remaps a placed design. Once its clocks are propagated, this also repairs hold.
proc ::rankplace::optimize {args} {
  edit_design optimize [parse_flags $args]
}

# Builds the clock trees, and propagates the clocks.
proc ::rankplace::cts {args} {
  edit_design cts [parse_flags $args]
  propagate_clocks
}

# Runs a command that moves cells or edits the netlist, and imports what it did.
proc ::rankplace::edit_design {command flags} {
  set skip_io [take_switch flags skip_io]
  with_folder flags folder {
    require_met [run_stage $command $folder $flags {write-changes true}] "the result of $command"
    transaction {
      apply_changes [read_changes [result $folder changes.txt]] [expr {!$skip_io}]
    }
    report_buffers $folder
  }
  variable keeps_mirroring 1
  return
}

proc ::rankplace::require_met {is_met what} {
  if {!$is_met} {
    fail "$what misses a requirement; see the lines above"
  }
}

# Routes all nets, and leaves OpenROAD as its own global router would. Overflow is an error without -allow_congestion.
# With -incremental, a net keeps the guides that it has as long as they join its pins.
proc ::rankplace::route {args} {
  route_after route [parse_flags $args]
  return
}

# Places, optimizes, builds the clock trees, and routes.
proc ::rankplace::implement {args} {
  route_after implement [parse_flags $args]
  variable keeps_mirroring 1
  return
}

# OpenROAD can tell the gcells of a new cell's pins only once it exists. So if `command` changes the design, a second
# run fits its routes to them. Returns the antenna_figures of all runs.
proc ::rankplace::route_after {command flags} {
  set allow_congestion [take_switch flags allow_congestion]
  set is_incremental [take_switch flags incremental]
  with_folder flags folder {
    report_unsupported routes
    set segments [file join $folder route.segments]
    file delete $segments
    set settings {write-changes true}
    if {$is_incremental} {
      write_guides [earlier_guides $folder]
      dict set settings keep-guides [json_string [earlier_guides $folder]]
    }
    transaction {
      if {$command eq "route"} {
        dict set settings pin-gcells [json_string [export_pin_gcells $folder]]
      }
      set is_met [run_stage $command $folder $flags $settings]
      set diodes [dict get [antenna_figures $folder] diodes]
      if {![file exists $segments]} {
        set new_names [apply_changes [read_changes [result $folder changes.txt]] [expr {$command eq "implement"}]]
        report_buffers $folder
        if {$command eq "implement"} { propagate_clocks }
        set is_met [fit_routes $folder [fitting_flags $command $flags] $new_names]
      }
      accept_routes $folder [expr {$is_met || $allow_congestion}]
      # After pin_access, the import makes OpenROAD choose access points for the changed cells. It reroutes a net whose
      # pin then lies in another gcell, with no regard for timing or antennas.
      if {[have_pins_moved $folder]} {
        accept_routes $folder [expr {[fit_routes $folder [fitting_flags $command $flags] {}] || $allow_congestion}]
      }
    }
    set figures [dict replace [antenna_figures $folder] diodes $diodes]
  }
  return $figures
}

proc ::rankplace::earlier_guides {folder} {
  file join [export_folder $folder] earlier.guide
}

# Runs `route` on the design as it is now, from the guides of the last run. Returns whether it meets every requirement.
proc ::rankplace::fit_routes {folder flags new_names} {
  mark_jumpers [renamed [jumpered_nets $folder] $new_names]
  write_text [earlier_guides $folder] [join [renamed [split [read_text [result $folder route.guide]] \n] $new_names] \n]
  set settings [dict create keep-guides [json_string [earlier_guides $folder]]]
  run_stage route $folder $flags [dict replace $settings pin-gcells [json_string [export_pin_gcells $folder]]]
}

proc ::rankplace::accept_routes {folder are_acceptable} {
  if {!$are_acceptable} {
    fail "the routes miss a requirement; see the lines above, or accept them with -allow_congestion"
  }
  import_routes [result $folder route.segments]
  mark_jumpers [jumpered_nets $folder]
}

# The flags of the run that fits the routes of `command` to the cells that it changed.
proc ::rankplace::fitting_flags {command flags} {
  expr {$command eq "implement" ? [concat [routing_flags $flags] buffers off antennas jumpers] : [without_edits $flags]}
}

# Those flags of `implement` that the fitting of its routes needs too.
proc ::rankplace::routing_flags {flags} {
  concat {*}[lmap {name value} $flags {
    if {[string map {_ -} $name] ni {lef platform layers clock-layers layer-adjust layer-rc html threads seed}} {
      continue
    }
    list $name $value
  }]
}

# The flags of `route`, with those that would change the netlist replaced by the nearest that do not.
proc ::rankplace::without_edits {flags} {
  foreach {flag editing instead} {
    buffers insert {buffers off}
    optimize on {optimize off buffers off}
    antennas diodes {antennas jumpers}
  } {
    if {[string equal -nocase [flag_value $flags $flag] $editing]} {
      foreach name [dict keys $instead] { take_flag flags $name }
      lappend flags {*}$instead
    }
  }
  return $flags
}

# Exports the design and runs one command on it. `settings` holds further keys of the flow file, with values in JSON.
# Returns whether the result meets every requirement.
proc ::rankplace::run_stage {command folder flags settings} {
  set flow [file join [export_folder $folder] flow.yaml]
  write_text $flow [json_object [dict merge [export_design $folder $flags] $settings]]
  run_program [list $command $flow --out=$folder {*}[command_line $flags]]
}

package provide rankplace 0.1.0
