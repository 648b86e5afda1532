# Keeps the modules of a hierarchical design (link_design -hier) in step with its flat nets.
#
# OpenROAD holds such a design twice: a pin is on a flat net, which DEF shows, and on a module net, which write_verilog
# shows. The module nets of one signal are joined by module ports into a tree. Here a tree stays with its driver, and
# each load that the flat netlist gives another driver moves to that driver's tree. If all the loads behind a module
# port move, the port moves in their place, so that constraints on it keep their meaning. Ports are added where a tree
# does not reach a module yet, and none is removed.
#
# A `terminal` is anything on a module net: a pin (dbITerm), a port of the design (dbBTerm), or a module port, seen from
# outside (dbModITerm) or inside (dbModBTerm).

# `added` are new instances, still in the top module. `nets` and `module_nets` are those that gained or lost a pin.
# Returns the instances that the new ones have become.
proc ::rankplace::update_hierarchy {added nets module_nets} {
  set homes [as_keys $added]
  foreach instance $added { choose_module homes $instance }
  set added [lmap instance $added { move_to_module $instance [dict get $homes $instance] }]
  set nets [lmap net $nets { expr {[keep_local $net] ? [continue] : $net} }]
  foreach net $nets {
    require_module_net [driver_of $net]
    lappend module_nets {*}[lmap pin [pins_of $net] { $pin getModNet }]
  }
  foreach net $nets { lappend module_nets {*}[gather_loads $net] }
  foreach module_net [dict keys [dict remove [as_keys $module_nets] NULL]] { tidy_module_net $module_net }
  foreach net $nets {
    if {[lsort [pins_of $net]] ne [lsort [pins_of_all [tree_of $net]]]} {
      fail "cannot rewire \"[$net getName]\" in a hierarchical design, since it has no driver or several"
    }
  }
  name_after_module_nets $nets
  return $added
}

# Most nets lie within one module, and need only a name there. Returns whether this is one of them.
proc ::rankplace::keep_local {net} {
  set pins [pins_of $net]
  set module [module_of [lindex $pins 0]]
  foreach pin $pins {
    if {[$pin getModNet] ne "NULL" || [class_of $pin] eq "dbBTerm" || [module_of $pin] ne $module} {
      return 0
    }
  }
  set own_name [lindex [split_path [$net getName]] end]
  set name [path_in $module $own_name]
  set namesakes [list [[ord::get_db_block] findBTerm $name] [$module getModNet $own_name]]
  if {$namesakes ne {NULL NULL} || [[ord::get_db_block] findNet $name] ni [list NULL $net]} {
    return 0
  }
  if {$name ne [$net getName]} { $net rename $name }
  return 1
}

proc ::rankplace::as_keys {items} {
  concat {*}[lmap item $items { list $item {} }]
}

proc ::rankplace::class_of {object} {
  lindex [split $object _] end
}

proc ::rankplace::module_of {terminal} {
  switch [class_of $terminal] {
    dbITerm { [$terminal getInst] getModule }
    dbBTerm { [ord::get_db_block] getTopModule }
    dbModITerm { [$terminal getParent] getParent }
    dbModBTerm { $terminal getParent }
  }
}

# The modules from the top down to this one.
proc ::rankplace::ancestry {module} {
  expr {[$module isTop] ? [list $module] : [list {*}[ancestry [$module getParentModule]] $module]}
}

# The flat name of something in a module.
proc ::rankplace::path_in {module name} {
  string cat [expr {[$module isTop] ? "" : "[[$module getModInst] getHierarchicalName]/"}] $name
}

# The path of the module and the name within it. An escaped `/` divides nothing.
proc ::rankplace::split_path {path} {
  regexp {^(?:(.*[^\\])/)?(.*)$} $path -> module name
  list $module $name
}

proc ::rankplace::is_driver {pin} {
  expr {[$pin getIoType] eq ([class_of $pin] eq "dbBTerm" ? "INPUT" : "OUTPUT")}
}

# Any pin stands in for the driver of a net that has none.
proc ::rankplace::driver_of {net} {
  foreach pin [pins_of $net] {
    if {[is_driver $pin]} {
      return $pin
    }
  }
  lindex [pins_of $net] 0
}

proc ::rankplace::pins_of_all {module_nets} {
  concat {*}[lmap module_net $module_nets { pins_of $module_net }]
}

# The module of an instance. That of a new one is the module that its name begins with, or else the deepest that holds
# all its loads, so that a buffer needs no new port to reach them. `homes` has the new instances, with any answers.
proc ::rankplace::choose_module {variable instance} {
  upvar 1 $variable homes
  if {![dict exists $homes $instance]} {
    return [$instance getModule]
  } elseif {[dict get $homes $instance] ne ""} {
    return [dict get $homes $instance]
  }
  set block [ord::get_db_block]
  set path [lindex [split_path [$instance getName]] 0]
  if {$path ne "" && [set owner [$block findModInst $path]] ne "NULL"} {
    dict set homes $instance [$owner getMaster]
    return [$owner getMaster]
  }
  # This is the answer on a loop of new instances.
  dict set homes $instance [$block getTopModule]
  set common {}
  foreach output [$instance getITerms] {
    if {![is_driver $output] || [$output getNet] eq "NULL"} { continue }
    foreach load [lsearch -all -inline -not -exact [pins_of [$output getNet]] $output] {
      set home [expr {[class_of $load] eq "dbITerm" ? [choose_module homes [$load getInst]] : [$block getTopModule]}]
      set common [lmap module [ancestry $home] { expr {$common eq "" || $module in $common ? $module : [break]} }]
    }
  }
  if {[llength $common]} { dict set homes $instance [lindex $common end] }
  dict get $homes $instance
}

# Returns the instance, or the one that has replaced it. After pin_access, the detailed router follows the database by
# names, and stops if an instance is renamed.
proc ::rankplace::move_to_module {instance module} {
  set name [path_in $module [lindex [split_path [$instance getName]] end]]
  if {[$module isTop]} {
    return $instance
  } elseif {$name eq [$instance getName]} {
    $module addInst $instance
    return $instance
  }
  # An earlier import may have put the same name into this module.
  while {[[ord::get_db_block] findInst $name] ne "NULL"} {
    append name _
  }
  set twin [odb::dbInst_create [ord::get_db_block] [$instance getMaster] $name 0 $module]
  $twin setSourceType TIMING
  $twin setOrient [$instance getOrient]
  $twin setLocation {*}[$instance getLocation]
  $twin setPlacementStatus PLACED
  foreach pin [$instance getITerms] {
    if {[$pin getNet] ne "NULL"} { [$twin getITerm [$pin getMTerm]] connect [$pin getNet] }
  }
  odb::dbInst_destroy $instance
  return $twin
}

# OpenROAD has module nets only where a signal meets a module port. A new one keeps the flat net's name if it can.
proc ::rankplace::require_module_net {driver} {
  if {[$driver getModNet] ne "NULL"} {
    return
  }
  set module [module_of $driver]
  set name [lindex [split_path [[$driver getNet] getName]] end]
  set namesake [[ord::get_db_block] findNet [path_in $module $name]]
  if {[class_of $driver] eq "dbBTerm" && [$driver getIoType] ne "OUTPUT"} {
    set name [$driver getName]
  } elseif {[$module getModNet $name] ne "NULL" || $namesake ni [list NULL [$driver getNet]]} {
    set name [unused_name $module]
  }
  $driver connect [odb::dbModNet_create $module $name]
}

# The module ports of a module net, each with its other side and whether the signal comes in through it.
proc ::rankplace::ports_of {module_net} {
  set ports {}
  foreach inside [$module_net getModBTerms] {
    lappend ports [$inside getParentModITerm] [expr {[$inside getIoType] eq "INPUT"}]
  }
  foreach outside [$module_net getModITerms] {
    set inside [$outside getChildModBTerm]
    lappend ports $inside [expr {[$inside getIoType] eq "OUTPUT"}]
  }
  dict remove $ports NULL
}

# The module nets that are joined to one, nearest first. The ports whose other side is `excluded` are not passed.
proc ::rankplace::joined_to {module_net {excluded ""}} {
  set joined [list $module_net]
  for {set next 0} {$next < [llength $joined]} {incr next} {
    foreach other_side [dict keys [dict remove [ports_of [lindex $joined $next]] $excluded]] {
      if {[$other_side getModNet] ni [list NULL {*}$joined]} {
        lappend joined [$other_side getModNet]
      }
    }
  }
  return $joined
}

proc ::rankplace::tree_of {net} {
  joined_to [[driver_of $net] getModNet]
}

# Brings the loads of a flat net to the tree of its driver, and returns the module nets that terminals have left.
proc ::rankplace::gather_loads {net} {
  set tree [tree_of $net]
  set left {}
  set driving_ports {}
  foreach load [pins_of $net] {
    if {[$load getModNet] in $tree || [is_driver $load]} { continue }
    set terminal [outermost_port driving_ports $load]
    if {[$terminal getModNet] ne "NULL"} {
      lappend left [$terminal getModNet]
      $terminal [expr {[class_of $terminal] in {dbITerm dbBTerm} ? "disconnectDbModNet" : "disconnect"}]
    }
    attach $terminal $net $tree
    if {[$load getModNet] ni $tree} {
      set tree [tree_of $net]
    }
  }
  return $left
}

# The last module port on the way from a load to its old driver that has only loads of the same flat net behind it, or
# else the load itself. The named dictionary caches the answers of `driving_port`.
proc ::rankplace::outermost_port {variable load} {
  upvar 1 $variable driving_ports
  set terminal $load
  while {[set module_net [$terminal getModNet]] ne "NULL"} {
    if {![dict exists $driving_ports $module_net]} {
      dict set driving_ports $module_net [driving_port $module_net [$load getNet]]
    }
    if {[dict get $driving_ports $module_net] eq ""} { break }
    set terminal [dict get $driving_ports $module_net]
  }
  return $terminal
}

# The far side of the one port that drives a module net, if all the pins behind it are loads of `net`.
proc ::rankplace::driving_port {module_net net} {
  set ports [dict keys [dict filter [ports_of $module_net] value 1]]
  if {[llength $ports] != 1} {
    return
  }
  foreach pin [pins_of_all [joined_to $module_net [lindex $ports 0]]] {
    if {[$pin getNet] ne $net || [is_driver $pin]} {
      return
    }
  }
  lindex $ports 0
}

# Connects an open terminal to the tree of a net, through new ports if the tree does not reach its module.
proc ::rankplace::attach {terminal net tree} {
  set module [module_of $terminal]
  foreach module_net $tree {
    if {[$module_net getParent] eq $module} {
      return [$terminal connect $module_net]
    }
  }
  if {$module in [ancestry [[lindex $tree 0] getParent]]} {
    return [$terminal connect [extend_upwards $net $module]]
  }
  set name [unused_name $module]
  set module_net [odb::dbModNet_create $module $name]
  set input [odb::dbModBTerm_create $module $name]
  $input connect $module_net
  $terminal connect $module_net
  attach [odb::dbModITerm_create [$module getModInst] $name $input] $net $tree
}

# Adds outputs from the driver of a net up to a module, and returns the module net there. Tcl can make only inputs, and
# OpenROAD makes outputs only on the way to a pin, so a copy of the driver stands in that module for a moment.
proc ::rankplace::extend_upwards {net module} {
  set driver [driver_of $net]
  set name [path_in $module [unused_name $module]]
  set copy [odb::dbInst_create [ord::get_db_block] [[$driver getInst] getMaster] $name 0 $module]
  set pin [$copy getITerm [$driver getMTerm]]
  $net hierarchicalConnect $driver $pin
  set module_net [$pin getModNet]
  odb::dbInst_destroy $copy
  return $module_net
}

# Deletes a module net that is left empty, and renames one that has the name of a port that is not on it.
proc ::rankplace::tidy_module_net {module_net} {
  set module [$module_net getParent]
  set name [$module_net getName]
  set port [expr {[$module isTop] ? [[ord::get_db_block] findBTerm $name] : [$module findModBTerm $name]}]
  if {![$module_net connectionCount]} {
    odb::dbModNet_destroy $module_net
  } elseif {$port ne "NULL" && [$port getModNet] ne $module_net} {
    $module_net rename [unused_name $module]
  }
}

# A flat net has the name of one of its module nets, by which SPEF and SDC find it; OpenROAD's choice is the highest.
proc ::rankplace::name_after_module_nets {nets} {
  set renamed {}
  foreach net $nets {
    set names [lmap module_net [tree_of $net] {
      list [llength [ancestry [$module_net getParent]]] [path_in [$module_net getParent] [$module_net getName]]
    }]
    if {[lsearch -exact -index 1 $names [$net getName]] < 0} {
      lappend renamed $net [lindex [lsort -integer -index 0 $names] 0 1]
      # Its name may be the one that another of these nets is to get.
      $net rename [unused_name [[ord::get_db_block] getTopModule]]
    }
  }
  foreach {net name} $renamed { $net rename $name }
}
