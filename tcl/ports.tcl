# From the constraints of set_io_pin_constraint and exclude_io_pin_region to the keys `ports` and `port-blockage`.

# The database does not give these constraints back, so they are noted as they are set.
namespace eval ::rankplace {
  # Pairs of the names of some ports and their rules.
  variable port_rules
  variable port_blockages
  if {![info exists port_rules]} {
    set port_rules {}
    set port_blockages {}
  }
}

proc ::rankplace::record_port_rule {terminals rules} {
  variable port_rules
  lappend port_rules [lmap terminal $terminals { $terminal getName }] $rules
}

proc ::rankplace::interval {edge begin end} {
  format %s,%.4f-%.4f $edge [ord::dbu_to_microns $begin] [ord::dbu_to_microns $end]
}

proc ::rankplace::record_named_region {call code args} {
  if {$code == 0} {
    record_port_rule [ppl::parse_pin_names set_io_pin_constraint [lindex $call 1]] [interval {*}[lrange $call 2 4]]
  }
}

proc ::rankplace::record_direction_region {call code args} {
  if {$code == 0} {
    set terminals [lmap terminal [[ord::get_db_block] getBTerms] {
      if {![string equal -nocase [$terminal getIoType] [lindex $call 1]]} { continue }
      set terminal
    }]
    record_port_rule $terminals [interval {*}[lrange $call 2 4]]
  }
}

proc ::rankplace::record_group {call code args} {
  if {$code == 0} {
    record_port_rule [lindex $call 1] [expr {[lindex $call 2] ? "ordered" : "group"}]
  }
}

proc ::rankplace::record_exclusion {call code args} {
  variable port_blockages
  if {$code == 0} {
    foreach {- edge begin end} [regexp -all -inline {(top|bottom|left|right):([0-9.*]+)-?([0-9.*]*)} $call] {
      set begin [expr {$begin eq "*" ? -999999 : $begin}]
      set end [expr {$end in {* {}} ? 999999 : $end}]
      lappend port_blockages $edge=$begin-$end
    }
  }
}

proc ::rankplace::forget_port_rules {args} {
  variable port_rules {}
}

::rankplace::trace_command ::odb::add_names_constraint leave ::rankplace::record_named_region
::rankplace::trace_command ::odb::add_direction_constraint leave ::rankplace::record_direction_region
::rankplace::trace_command ::odb::add_pin_group leave ::rankplace::record_group
::rankplace::trace_command ::odb::add_pins_to_top_layer leave {::rankplace::record_call define_pin_shape_pattern}
::rankplace::trace_command ::exclude_io_pin_region leave ::rankplace::record_exclusion
::rankplace::trace_command ::clear_io_pin_constraints leave ::rankplace::forget_port_rules

# Only ports that are still unplaced are named.
proc ::rankplace::port_settings {} {
  variable port_rules
  variable port_blockages
  set loose {}
  foreach terminal [[ord::get_db_block] getBTerms] {
    if {![$terminal isSpecial] && [$terminal getFirstPinPlacementStatus] in {NONE UNPLACED}} {
      dict set loose [$terminal getName] $terminal
    }
  }
  set entries {}
  set grouped {}
  foreach {names rules} $port_rules {
    set names [lmap name $names { expr {[dict exists $loose $name] ? $name : [continue]} }]
    if {[llength $names]} { lappend entries [join $names]=$rules }
    if {$rules in {group ordered}} { lappend grouped {*}$names }
  }
  # The first of a pair leads, so a member of a group comes first.
  set paired {}
  foreach name [concat $grouped [dict keys $loose]] {
    set mirror [[dict get $loose $name] getMirroredBTerm]
    if {$mirror ne "NULL" && ![dict exists $paired $name]} {
      dict set paired $name {}
      dict set paired [$mirror getName] {}
      lappend entries "$name [$mirror getName]=mirrored"
    }
  }
  dict create ports [json_list $entries] port-blockage [json_list $port_blockages]
}
