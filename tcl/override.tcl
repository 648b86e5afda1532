# rankplace behind the names and flags of the stock commands. Those that repair are in repairs.tcl.

namespace eval ::rankplace::stock {}

namespace eval ::rankplace {
  # The stock commands that each stage replaces.
  variable stages {
    macros rtl_macro_placer
    place global_placement
    optimize {repair_design repair_timing}
    cts {clock_tree_synthesis repair_clock_nets}
    route {global_route repair_antennas}
  }
  # The flags of each stage that is ours.
  variable overridden
  if {![info exists overridden]} {
    set overridden {}
  }
}

# Replaces the stock commands. The option of each stage takes a list of flags for every later call, which win over
# those that follow from the stock command's; the word `stock` in its place leaves that stage alone.
proc ::rankplace::override {args} {
  variable stages
  variable overridden
  set options [override_options $args]
  restore
  dict for {stage commands} $stages {
    set extra [flag_value $options -$stage]
    if {$extra eq "stock"} { continue }
    dict set overridden $stage [parse_flags $extra]
    foreach command $commands {
      # An OpenROAD may be built without some.
      if {[namespace which ::$command] ne ""} { rename ::$command ::rankplace::stock::$command }
      interp alias {} ::$command {} ::rankplace::as_$command [dict get $overridden $stage]
    }
  }
  variable keeps_mirroring [dict exists $overridden place]
  return
}

proc ::rankplace::override_options {words} {
  variable stages
  set names [lmap stage [dict keys $stages] { string cat - $stage }]
  if {[llength $words] % 2 || [dict size [dict remove $words {*}$names]]} {
    fail "usage: rankplace::override [join [lmap name $names { string cat ? $name { flags?} }]]"
  }
  return $words
}

# Brings the stock commands back.
proc ::rankplace::restore {} {
  variable stages
  variable overridden
  foreach command [concat {*}[lmap stage [dict keys $overridden] { dict get $stages $stage }]] {
    rename ::$command {}
    if {[namespace which stock::$command] ne ""} { rename stock::$command ::$command }
  }
  set overridden {}
  variable keeps_mirroring 0
}

proc ::rankplace::as_rtl_macro_placer {extra args} {
  set given [parse_stock_flags $args {halo_height halo_width target_util}]
  set flags [list macro-halo [expr {max([take_flag given halo_width 0], [take_flag given halo_height 0])}]]
  if {[dict exists $given target_util]} {
    lappend flags density [take_flag given target_util]
  }
  # The flow cuts the rows itself, and its halos are only soft blockages.
  lappend flags macro-channel 0
  report_unused rtl_macro_placer $given
  macros {*}[as_words [overlay $flags $extra]]
}

proc ::rankplace::as_clock_tree_synthesis {extra args} {
  set given [parse_stock_flags $args {buf_list root_buf repair_clock_nets sink_clustering_enable}]
  set buffers [lsort -unique [concat [take_flag given buf_list] [take_flag given root_buf]]]
  # Our trees always cluster their sinks and buffer their long wires.
  foreach implied {repair_clock_nets sink_clustering_enable} { take_switch given $implied }
  report_unused clock_tree_synthesis $given
  if {![llength [sta::find_all_clk_nets]]} {
    return [note "the design has no clock net, so no clock tree is built"]
  }
  cts {*}[as_words [overlay [concat {*}[lmap buffer $buffers { list clock-buffer $buffer }]] $extra]]
}

proc ::rankplace::as_repair_clock_nets {extra args} {
  note "our clock trees need no repair_clock_nets"
}

proc ::rankplace::as_global_placement {extra args} {
  set given [parse_stock_flags $args {
    density incremental keep_resize_below_overflow pad_left pad_right place_ios random_seed routability_driven skip_io
    timing_driven
  }]
  if {[dict exists $given incremental] && [all_cells_placed]} {
    note "all cells are placed, so global_placement -incremental moves none"
    return
  }
  variable overridden
  set keeps_repairs [expr {[take_flag given keep_resize_below_overflow 1] > 0 && [dict exists $given timing_driven]}]
  set flags [placement_flags given]
  report_unused global_placement $given
  # The stock timing-driven placer rebuffers as it goes, and flows rely on that: ORFS removes all buffers just before.
  if {$keeps_repairs && [dict exists $overridden optimize] && [llength [all_clocks]]} {
    set flags [overlay [concat $flags optimize on] [dict get $overridden optimize]]
  }
  place {*}[as_words [overlay $flags $extra]]
}

proc ::rankplace::all_cells_placed {} {
  require_design
  foreach instance [[ord::get_db_block] getInsts] {
    if {![$instance isPlaced]} {
      return 0
    }
  }
  return 1
}

proc ::rankplace::as_global_route {extra args} {
  set given [parse_stock_flags $args {allow_congestion end_incremental guide_file start_incremental}]
  if {[dict exists $given start_incremental] || [dict exists $given end_incremental]} {
    return [stock::global_route {*}$args]
  }
  set flags [expr {[take_switch given allow_congestion] ? {allow_congestion {}} : {}}]
  # Whoever calls global_route leaves buffers to the repairs, which make no use of a plan.
  lappend flags buffers off antennas jumpers
  set guides [take_flag given guide_file]
  report_unused global_route $given
  route {*}[as_words [overlay $flags $extra]]
  if {$guides ne ""} {
    write_guides $guides
  }
}

# Like parse_flags, but any of the `known` names may be abbreviated, as in all commands of OpenROAD.
proc ::rankplace::parse_stock_flags {words known} {
  concat {*}[lmap {name value} [parse_flags $words] {
    set matches [lsearch -all -inline $known $name*]
    list [expr {[llength $matches] == 1 ? [lindex $matches 0] : $name}] $value
  }]
}

# Translates the flags of global_placement, and leaves those that have no counterpart in the named list.
proc ::rankplace::placement_flags {variable} {
  upvar 1 $variable given
  set left [take_flag given pad_left 0]
  set right [take_flag given pad_right 0]
  set flags {}
  foreach {theirs ours} {density density random_seed seed} {
    if {[dict exists $given $theirs]} {
      lappend flags $ours [take_flag given $theirs]
    }
  }
  if {[flag_value $flags density] eq "uniform"} {
    dict set flags density [format %.6g [gpl::get_global_placement_uniform_density -pad_left $left -pad_right $right]]
  }
  if {$left != 0 || $right != 0} {
    lappend flags padding $left,$right
  }
  set timing_driven [take_switch given timing_driven]
  set routability_driven [take_switch given routability_driven]
  if {[take_switch given incremental]} {
    # All cells may move a little, which must not undo what the earlier placement did for timing and routability.
    lappend flags start keep
  } else {
    if {!$timing_driven} {
      lappend flags timing-weight 0
    }
    if {!$routability_driven} {
      lappend flags routability off
    }
  }
  if {[take_switch given skip_io]} {
    lappend flags skip_io {}
  }
  # Unplaced ports are placed anyway.
  take_switch given place_ios
  return $flags
}

proc ::rankplace::report_unused {command flags} {
  if {[llength $flags]} {
    note "these flags of $command have no effect: -[join [dict keys $flags] { -}]"
  }
}

# The flags of `below` that `above` lacks, and all of `above`. A `_` in a name is the same as a `-`.
proc ::rankplace::overlay {below above} {
  foreach name [dict keys $above] {
    take_flag below [string map {_ -} $name]
    take_flag below [string map {- _} $name]
  }
  concat $below $above
}

proc ::rankplace::as_words {flags} {
  concat {*}[lmap {name value} $flags { list -$name $value }]
}
