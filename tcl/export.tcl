# From OpenROAD's database to the files and keys of a flow file.

# OpenROAD has no way to ask for padding or for the `*` layer adjustment, so they are noted as they are set.
namespace eval ::rankplace {
  variable padding
  variable global_adjustment
  # The commands that were called, among those of `unsupported`.
  variable called
  if {![info exists padding]} {
    set called {}
    set padding {}
    set global_adjustment 0
  }
  # What the package calls beyond OpenROAD's documented commands.
  variable internal_commands {
    est::layer_capacitance est::layer_resistance est::wire_signal_capacitance est::wire_signal_resistance
    grt::end_incremental grt::have_routes grt::read_segments grt::repair_antennas grt::start_incremental
    grt::have_detailed_routes grt::write_pin_locations odb::dbDatabase_beginEco odb::dbDatabase_commitEco
    odb::dbDatabase_undoEco
    sta::find_all_clk_nets sta::network_changed_non_sdc sta::worst_slack_cmd
  }
  # The settings that rankplace does not follow, by what they would steer.
  variable unsupported {
    ports {
      define_pin_shape_pattern set_pin_length set_pin_length_extension set_pin_thick_multiplier
    }
    routes {
      set_global_routing_random set_global_routing_region_adjustment set_macro_extension set_nets_to_route
      set_routing_alpha
    }
  }
}

# Has `handler` called on each `enter` or `leave` of a command: just once, however often the package is sourced.
proc ::rankplace::trace_command {command event handler} {
  if {[namespace which $command] ne ""} {
    trace remove execution $command $event $handler
    trace add execution $command $event $handler
  }
}

proc ::rankplace::record_padding {call code args} {
  variable padding
  if {$code == 0} {
    set target [expr {[llength $call] == 3 ? "" : "[[lindex $call 1] getName]="}]
    dict set padding $target [join [lrange $call end-1 end] ,]
  }
}

proc ::rankplace::record_adjustment {call args} {
  variable global_adjustment [lindex $call 1]
}

::rankplace::trace_command ::dpl::set_padding_global leave ::rankplace::record_padding
::rankplace::trace_command ::dpl::set_padding_master leave ::rankplace::record_padding
::rankplace::trace_command ::dpl::set_padding_inst leave ::rankplace::record_padding
::rankplace::trace_command ::grt::set_capacity_adjustment leave ::rankplace::record_adjustment

proc ::rankplace::record_call {command args} {
  variable called
  dict set called $command {}
}

apply {{} {
  foreach command [concat {*}[dict values $::rankplace::unsupported]] {
    ::rankplace::trace_command ::$command leave [list ::rankplace::record_call $command]
  }
}}

# Names the settings made in OpenROAD that have no effect on the `ports` or `routes`.
proc ::rankplace::report_unsupported {results} {
  variable unsupported
  variable called
  foreach command [dict get $unsupported $results] {
    if {[dict exists $called $command]} {
      note "$command has no effect on where rankplace puts $results"
    }
  }
}

proc ::rankplace::require_design {} {
  if {[namespace which ::ord::get_db] eq ""} {
    fail "this command runs inside OpenROAD"
  }
  if {[[ord::get_db] getChip] eq "NULL" || [ord::get_db_block] eq "NULL"} {
    fail "no design is loaded; use read_db, read_def or link_design first"
  }
  variable internal_commands
  set missing [lmap command $internal_commands { expr {[namespace which ::$command] eq "" ? $command : [continue]} }]
  if {[llength $missing]} {
    fail "this OpenROAD lacks [join $missing {, }], which the package needs; use a release from 2026 or later"
  }
  if {![llength [[ord::get_db_block] getRows]]} {
    fail "the design has no rows; use initialize_floorplan first"
  }
}

# Writes the design's files, and returns the keys of its flow file with their values in JSON.
proc ::rankplace::export_design {folder flags} {
  set folder [export_folder $folder]
  write_def [file join $folder design.def]
  set settings [dict create def [json_string design.def] threads [ord::thread_count]]
  if {![dict exists $flags lef]} {
    dict set settings lef [json_list [export_lef $folder]]
  }
  set settings [dict merge $settings [export_timing $folder] [layer_settings] [rule_settings] [port_settings]]
  dict filter $settings script {key value} { expr {$value ne {[]}} }
}

# OpenROAD does not record where its LEF files came from, but can write them again, one for each library.
proc ::rankplace::export_lef {folder} {
  file delete {*}[glob -nocomplain -directory $folder library_*.lef]
  write_lef [file join $folder library.lef]
  list library.lef {*}[lsort -dictionary [glob -nocomplain -tails -directory $folder library_*.lef]]
}

proc ::rankplace::layer_name {level} {
  [[ord::get_db_tech] findRoutingLayer $level] getName
}

# Without set_routing_layers, OpenROAD routes up to the last layer that has tracks.
proc ::rankplace::max_routing_level {} {
  set block [ord::get_db_block]
  set tech [ord::get_db_tech]
  set level [$block getMaxRoutingLayer]
  if {$level < 1} {
    set level 0
    while {$level < [$tech getRoutingLayerCount]} {
      if {[$block findTrackGrid [$tech findRoutingLayer [expr {$level + 1}]]] eq "NULL"} { break }
      incr level
    }
  }
  return $level
}

proc ::rankplace::layer_settings {} {
  variable global_adjustment
  set block [ord::get_db_block]
  set low [expr {max(1, [$block getMinRoutingLayer])}]
  set high [max_routing_level]
  if {$high < $low} {
    return {}
  }
  set adjustments {}
  for {set level $low} {$level <= $high} {incr level} {
    set share [[[ord::get_db_tech] findRoutingLayer $level] getLayerAdjustment]
    lappend adjustments [format %s=%.6g [layer_name $level] [expr {$share == 0 ? $global_adjustment : $share}]]
  }
  set settings [dict create layers [json_string [layer_name $low]-[layer_name $high]]]
  if {[$block getMinLayerForClock] > 0 && [$block getMaxLayerForClock] > 0} {
    set range [layer_name [$block getMinLayerForClock]]-[layer_name [$block getMaxLayerForClock]]
    dict set settings clock-layers [json_string $range]
  }
  dict set settings layer-adjust [json_list $adjustments]
}

# Padding, dont_touch and dont_use, none of which DEF or SDC can hold.
proc ::rankplace::rule_settings {} {
  variable padding
  set block [ord::get_db_block]
  set db [ord::get_db]
  set pads [lmap {target sites} $padding {
    set name [string range $target 0 end-1]
    # An instance may have gone since it was padded.
    if {$name ne "" && [$block findInst $name] eq "NULL" && [$db findMaster $name] eq "NULL"} { continue }
    string cat $target $sites
  }]
  set dont_use {}
  if {[llength [get_libs -quiet *]]} {
    tee -quiet -variable report report_dont_use
    set dont_use [lmap word [regexp -all -inline {\S+} $report] {
      if {[$db findMaster $word] eq "NULL"} { continue }
      set word
    }]
  }
  dict create padding [json_list $pads] dont-use [json_list $dont_use] \
    dont-touch-cell [json_list [dont_touch_names [$block getInsts]]] \
    dont-touch-net [json_list [dont_touch_names [$block getNets]]]
}

proc ::rankplace::dont_touch_names {objects} {
  lmap object $objects {
    if {![$object isDoNotTouch]} { continue }
    $object getName
  }
}

# Asks OpenROAD which gcell it counts each pin in, since it accepts no route that ends elsewhere. The answer depends on
# whether pin_access has run. Reading an empty set of routes makes it work this out, without routing anything.
proc ::rankplace::export_pin_gcells {folder} {
  set path [file join [export_folder $folder] pin-gcells.txt]
  write_text $path ""
  grt::read_segments $path
  grt::write_pin_locations $path
  return $path
}

# Whether OpenROAD counts any pin in another gcell than it said.
proc ::rankplace::have_pins_moved {folder} {
  set paths [lmap name {pin-gcells.txt pin-gcells-now.txt} { file join [export_folder $folder] $name }]
  grt::write_pin_locations [lindex $paths 1]
  lassign [lmap path $paths { lsort [split [read_text $path] \n] }] said now
  expr {$said ne $now}
}
