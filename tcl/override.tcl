# rankplace behind the names and flags of global_placement and global_route.

namespace eval ::rankplace::stock {}

# Replaces both stock commands. -place and -route each take a list of flags for every later call, which win over
# those that follow from the stock command's; the word `stock` in its place leaves that command alone.
proc ::rankplace::override {args} {
  set flags [override_options $args]
  restore
  variable keeps_mirroring [expr {[dict get $flags -place] ne "stock"}]
  foreach {stage command} {place global_placement route global_route} {
    set extra [dict get $flags -$stage]
    if {$extra ne "stock"} {
      rename ::$command ::rankplace::stock::$command
      interp alias {} ::$command {} ::rankplace::as_$command [parse_flags $extra]
    }
  }
}

proc ::rankplace::override_options {words} {
  set defaults {-place {} -route {}}
  if {[llength $words] % 2 || [dict size [set flags [dict merge $defaults $words]]] > 2} {
    fail "usage: rankplace::override ?-place flags? ?-route flags?"
  }
  return $flags
}

# Brings the stock commands back.
proc ::rankplace::restore {} {
  variable keeps_mirroring 0
  foreach command [info commands ::rankplace::stock::*] {
    rename ::[namespace tail $command] {}
    rename $command ::[namespace tail $command]
  }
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
  set keeps_repairs [expr {[take_flag given keep_resize_below_overflow 1] > 0 && [dict exists $given timing_driven]}]
  set flags [overlay [placement_flags given] $extra]
  report_unused global_placement $given
  if {$keeps_repairs} {
    place_with_repairs $flags
  } else {
    place {*}[as_words $flags]
  }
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

# The stock timing-driven placer rebuffers twice as it goes, and flows rely on that: ORFS removes all buffers just
# before. So OpenROAD's resizer makes the same repairs, on a draft placement and again on the final one, where it drops
# the buffers that only the draft needed.
proc ::rankplace::place_with_repairs {flags} {
  require_design
  if {![llength [all_clocks]]} {
    note "the design has no clock, so -timing_driven has no effect"
    return [place {*}[as_words $flags]]
  }
  transaction {
    place {*}[as_words [overlay $flags {effort 1}]]
    set utilization [rsz::utilization]
    rebuffer
    # The density was meant for the netlist as it came. Like the stock placer, add what the buffers take.
    if {[dict exists $flags density]} {
      set density [expr {[as_fraction [dict get $flags density]] + max(0, [rsz::utilization] - $utilization)}]
      set flags [overlay $flags [list density [expr {min(1, $density)}]]]
    }
    place {*}[as_words [overlay $flags {start keep}]]
    rebuffer
    place {*}[as_words [overlay $flags {start keep refine off}]]
  }
}

proc ::rankplace::rebuffer {} {
  # The end of an inner transaction stops the database's journal, until another begins.
  transaction {
    estimate_parasitics -placement
    repair_design
    rsz::fully_rebuffer NULL
  }
}

# The executable takes 0.75, 75 and 75% alike.
proc ::rankplace::as_fraction {text} {
  scan $text %f number
  expr {$number > 1 || [string match *% $text] ? $number / 100 : $number}
}

proc ::rankplace::as_global_route {extra args} {
  set given [parse_stock_flags $args {allow_congestion end_incremental guide_file start_incremental}]
  if {[dict exists $given start_incremental] || [dict exists $given end_incremental]} {
    return [stock::global_route {*}$args]
  }
  set flags [expr {[take_switch given allow_congestion] ? {allow_congestion {}} : {}}]
  # Whoever calls global_route leaves buffers to the resizer, which makes no use of a plan.
  lappend flags buffers off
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
