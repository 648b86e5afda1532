# rankplace inside OpenROAD: source this file, then call rankplace::place and rankplace::route on the loaded design,
# or rankplace::override to put them behind the stock commands' names. docs/openroad.md is the manual.
#
# Each call exports the design (export.tcl), runs the executable on it (program.tcl) and imports the result
# (import.tcl, with netlist.tcl and hierarchy.tcl for edits of the netlist). Only the last step changes the design, and
# it is undone if it fails.

package require Tcl 8.6-

namespace eval ::rankplace {
  namespace export place route override restore
}

apply {{home} {
  foreach part {text program export import netlist hierarchy mirroring override} {
    uplevel #0 [list source [file join $home $part.tcl]]
  }
}} [file dirname [file normalize [info script]]]

# Places all movable cells legally, and with them any unplaced port, unless -skip_io is given.
proc ::rankplace::place {args} {
  set flags [parse_flags $args]
  set skip_io [take_switch flags skip_io]
  with_folder flags folder {
    set met [run_stage place $folder $flags {write-changes true}]
    if {!$met} {
      fail "the placement misses a requirement; see the lines above"
    }
    transaction {
      apply_changes [read_changes [result $folder changes.txt]] [expr {!$skip_io}]
    }
  }
  variable keeps_mirroring 1
  return
}

# Routes all nets, and leaves OpenROAD as its own global router would. Overflow is an error without -allow_congestion.
proc ::rankplace::route {args} {
  set flags [parse_flags $args]
  set allow_congestion [take_switch flags allow_congestion]
  with_folder flags folder {
    report_unsupported routes
    transaction {
      set unedited [without_edits $flags]
      set settings {}
      set jumpers {}
      if {$unedited ne $flags} {
        # OpenROAD can tell the gcells of a new cell's pins only once it exists, so a second run fits the routes to them.
        run_stage route $folder $flags {write-changes true}
        apply_changes [read_changes [result $folder changes.txt]] 0
        set jumpers [jumpered_nets $folder]
        set guides [file join [export_folder $folder] first.guide]
        file copy -force [result $folder route.guide] $guides
        dict set settings keep-guides [json_string $guides]
      }
      dict set settings pin-gcells [json_string [export_pin_gcells $folder]]
      set met [run_stage route $folder $unedited $settings]
      if {!$met && !$allow_congestion} {
        fail "the routes miss a requirement; see the lines above, or accept them with -allow_congestion"
      }
      import_routes [result $folder route.segments]
      foreach net [concat $jumpers [jumpered_nets $folder]] { $net setJumpers 1 }
    }
  }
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
