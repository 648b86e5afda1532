# The netlist edits of changes.txt, made on OpenROAD's flat instances and nets. hierarchy.tcl makes the modules follow.

# `edits` has the lines of each verb, as lists of fields. It names a final state, so the order of the lines is free.
# Returns the new names of the nets that could not keep theirs.
proc ::rankplace::edit_netlist {edits} {
  set is_hierarchical [[ord::get_db] hasHierarchy]
  if {$is_hierarchical} {
    # The timer follows each edit, but cannot while flat nets and module nets disagree. It starts afresh afterwards.
    sta::network_changed_non_sdc
  }
  # The nets and module nets that gain or lose a pin, as keys.
  set touched {nets {} module_nets {}}

  foreach fields [dict get $edits remove] { remove_cell touched {*}$fields }
  set added [lmap fields [dict get $edits add] { add_cell {*}$fields }]
  foreach fields [dict get $edits resize] { resize_cell {*}$fields }
  foreach fields [dict get $edits disconnect] {
    set pin [find_pin {*}$fields]
    touch touched $pin
    $pin disconnect
  }
  foreach fields [dict get $edits connect] { connect_pins touched {*}$fields }

  set nets [lmap net [dict keys [dict get $touched nets]] {
    if {[$net isSpecial] || [$net getSigType] in {POWER GROUND}} { continue }
    if {![llength [pins_of $net]]} {
      odb::dbNet_destroy $net
      continue
    }
    set net
  }]
  set names [lmap net $nets { $net getName }]
  if {$is_hierarchical} {
    set added [update_hierarchy $added $nets [dict keys [dict get $touched module_nets]]]
    sta::network_changed_non_sdc
  } else {
    name_after_ports $nets
  }
  connect_supplies $added
  concat {*}[lmap net $nets name $names { expr {[$net getName] eq $name ? [continue] : [list $name [$net getName]]} }]
}

proc ::rankplace::find_instance {name} {
  require_object [[ord::get_db_block] findInst $name] instance $name
}

proc ::rankplace::find_master {name} {
  require_object [[ord::get_db] findMaster $name] "library cell" $name
}

# As in DEF, a pin is named by its instance, and a port by the word PIN.
proc ::rankplace::find_pin {owner name} {
  if {$owner eq "PIN"} {
    return [require_object [[ord::get_db_block] findBTerm $name] port $name]
  }
  require_object [[find_instance $owner] findITerm $name] pin $owner/$name
}

# The ports and instance pins of a net or module net.
proc ::rankplace::pins_of {net} {
  concat [$net getBTerms] [$net getITerms]
}

# Notes the nets that a pin is on.
proc ::rankplace::touch {variable pin} {
  upvar 1 $variable touched
  foreach kind {nets module_nets} net [list [$pin getNet] [$pin getModNet]] {
    if {$net ne "NULL"} {
      dict set touched $kind $net {}
    }
  }
}

proc ::rankplace::remove_cell {variable name} {
  upvar 1 $variable touched
  set instance [find_instance $name]
  foreach pin [$instance getITerms] { touch touched $pin }
  odb::dbInst_destroy $instance
}

proc ::rankplace::add_cell {name master x y orientation} {
  set instance [odb::dbInst_create [ord::get_db_block] [find_master $master] $name]
  if {$instance eq "NULL"} {
    fail "the design has an instance \"$name\" already"
  }
  $instance setSourceType TIMING
  move_cell $instance $x $y $orientation
  return $instance
}

proc ::rankplace::resize_cell {name master} {
  set instance [find_instance $name]
  set corner [$instance getLocation]
  if {![$instance swapMaster [find_master $master]]} {
    fail "OpenROAD cannot make \"$name\" a $master, whose pins have other names"
  }
  # The database keeps the origin, which for a mirrored cell is not the lower left corner.
  if {[$instance getLocation] ne $corner} {
    $instance setLocation {*}$corner
  }
}

# `args` names the pins in pairs. A net that does not exist is made, with the use of the net that its pins come from.
proc ::rankplace::connect_pins {variable name args} {
  upvar 1 $variable touched
  set net [[ord::get_db_block] findNet $name]
  set is_new [expr {$net eq "NULL"}]
  if {$is_new} {
    set net [odb::dbNet_create [ord::get_db_block] $name]
  }
  dict set touched nets $net {}
  foreach {owner pin_name} $args {
    set pin [find_pin $owner $pin_name]
    if {$is_new && [$pin getNet] ne "NULL" && [[$pin getNet] getSigType] eq "CLOCK"} {
      $net setSigType CLOCK
    }
    touch touched $pin
    $pin connect $net
  }
}

# In Verilog a port is the net of the same name, and write_verilog adds an `assign` only for outputs. So no net may keep
# the name of a port that has left it, and the net of an input must have its name.
proc ::rankplace::name_after_ports {nets} {
  foreach net $nets {
    set port [[ord::get_db_block] findBTerm [$net getName]]
    if {$port ne "NULL" && [$port getNet] ne $net} {
      $net rename [unused_name [[ord::get_db_block] getTopModule]]
    }
  }
  foreach net $nets {
    set inputs [lmap port [$net getBTerms] { expr {[$port getIoType] eq "OUTPUT" ? [continue] : [$port getName]} }]
    if {[llength $inputs] && [$net getName] ni $inputs} {
      $net rename [lindex $inputs 0]
    }
  }
}

# A name for a net or port that is free in a module.
proc ::rankplace::unused_name {module} {
  variable name_count
  while 1 {
    set name rp_wire[incr name_count]
    set block [ord::get_db_block]
    set owners [list [$block findNet [path_in $module $name]] [$block findInst [path_in $module $name]] \
      [$block findBTerm $name] [$module getModNet $name] [$module findModBTerm $name]]
    if {[lsort -unique $owners] eq "NULL"} {
      return $name
    }
  }
}
