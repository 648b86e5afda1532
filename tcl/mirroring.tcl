# Keeping cells mirrored through detailed_placement.
#
# OpenROAD's legalizer turns every cell to its row's own orientation, even one that it does not move. Our placement
# chooses each cell's place and its mirroring together, so losing one of the two costs it close to a tenth in wire. And
# after routing, each cell that turns has its nets routed again.

namespace eval ::rankplace {
  # Whether the placement is ours, and so worth keeping.
  variable keeps_mirroring
  if {![info exists keeps_mirroring]} {
    set keeps_mirroring 0
  }
  # The instances that were mirrored when the legalizer began.
  variable mirrored {}
  # The orientations of rows, and their mirror images.
  variable mirror_images {R0 MY MX R180}
}

proc ::rankplace::record_mirroring {args} {
  variable keeps_mirroring
  variable mirror_images
  variable mirrored {}
  if {!$keeps_mirroring || [[ord::get_db] getChip] eq "NULL"} {
    return
  }
  set images [dict values $mirror_images]
  foreach instance [[ord::get_db_block] getInsts] {
    if {[$instance getOrient] in $images && [$instance getPlacementStatus] eq "PLACED" && ![$instance isBlock]} {
      lappend mirrored $instance
    }
  }
}

proc ::rankplace::restore_mirroring {call code args} {
  variable mirror_images
  variable mirrored
  set unmirrored [lmap instance $mirrored {
    if {![dict exists $mirror_images [$instance getOrient]]} { continue }
    set instance
  }]
  if {$code != 0 || ![llength $unmirrored]} {
    return
  }
  reorient $unmirrored $mirror_images
  # Rules for the spacing of cell edges can forbid a mirror image among new neighbours, and Tcl cannot read them.
  if {[catch {tee -quiet -variable discarded check_placement}]} {
    reorient $unmirrored [lreverse $mirror_images]
    note "the legal placement does not allow the earlier mirroring; use optimize_mirroring"
  }
}

proc ::rankplace::reorient {instances orientations} {
  foreach instance $instances {
    set corner [$instance getLocation]
    $instance setOrient [dict get $orientations [$instance getOrient]]
    $instance setLocation {*}$corner
  }
}

::rankplace::trace_command ::detailed_placement enter ::rankplace::record_mirroring
::rankplace::trace_command ::detailed_placement leave ::rankplace::restore_mirroring
