# One side of a comparison: load, place, route and measure in one OpenROAD process.
# compare.py defines the array `job` and then sources this file. Both sides run these same lines, but for the two
# commands under test, and every figure is OpenROAD's own.

# The seconds that this process and its finished children have spent on a processor, or the wall clock without /proc.
proc cpu_seconds {} {
  if {[catch {open /proc/self/stat} file]} {
    return [expr {[clock milliseconds] / 1e3}]
  }
  set fields [regsub {.*\) } [read $file] ""]
  close $file
  set ticks_per_second 100.0
  expr {[tcl::mathop::+ {*}[lrange $fields 11 14]] / $ticks_per_second}
}

proc figure {name value} {
  puts "FIGURE $name $value"
}

proc timed {name script} {
  set cpu [cpu_seconds]
  set wall [clock milliseconds]
  uplevel 1 $script
  figure ${name}_cpu_s [expr {[cpu_seconds] - $cpu}]
  figure ${name}_wall_s [expr {([clock milliseconds] - $wall) / 1e3}]
}

proc load_design {} {
  global job
  foreach file $job(lef) { read_lef $file }
  foreach file $job(lib) { read_liberty $file }
  read_def $job(def)
  foreach file $job(sdc) { read_sdc $file }
  foreach instance [[ord::get_db_block] getInsts] {
    if {[$instance getPlacementStatus] eq "PLACED" && ![$instance isBlock]} {
      $instance setLocation 0 0
      $instance setPlacementStatus NONE
    }
  }
  if {$job(layers) ne ""} {
    set_routing_layers -signal $job(layers)
  }
  foreach {layer share} $job(layer_adjust) { set_global_routing_layer_adjustment $layer $share }
  if {[llength $job(wire_rc)]} {
    # These are taken in the Liberty's units, which differ between platforms.
    lassign $job(wire_rc) ohms femtofarads
    set_wire_rc -resistance [expr {$ohms / [sta::resistance_ui_sta 1]}] \
      -capacitance [expr {$femtofarads * 1e-15 / [sta::capacitance_ui_sta 1]}]
  } elseif {[llength $job(sdc)]} {
    set_wire_rc -layer [[[ord::get_db_tech] findRoutingLayer 3] getName]
  }
}

proc hpwl_um {} {
  set block [ord::get_db_block]
  set total 0
  foreach net [$block getNets] {
    if {![$net isSpecial] && [llength [$net getITerms]] + [llength [$net getBTerms]] > 1} {
      set box [$net getTermBBox]
      incr total [expr {[$box dx] + [$box dy]}]
    }
  }
  expr {double($total) / [$block getDbUnitsPerMicron]}
}

set_thread_count $job(threads)
load_design
if {$job(side) eq "rankplace"} {
  source $job(package)
}
if {$job(repair)} {
  remove_buffers
}

timed place {
  if {$job(side) eq "rankplace"} {
    rankplace::place {*}$job(place_flags)
  } else {
    global_placement {*}$job(place_flags)
    detailed_placement
    improve_placement
    optimize_mirroring
  }
}
if {$job(repair)} {
  estimate_parasitics -placement
  repair_design
  detailed_placement
  optimize_mirroring
  figure repaired_area_um2 [expr {[rsz::design_area] * 1e12}]
}
timed route {
  if {$job(side) eq "rankplace"} {
    rankplace::route {*}$job(route_flags)
  } else {
    global_route -allow_congestion -verbose
  }
}
figure legal [expr {![catch {check_placement -verbose}]}]
figure hpwl_um [hpwl_um]
if {[llength $job(sdc)]} {
  estimate_parasitics -global_routing
  figure worst_slack_ps [expr {[sta::worst_slack_cmd max] * 1e12}]
  figure total_slack_ps [expr {[sta::total_negative_slack_cmd max] * 1e12}]
}
write_def placed.def
write_guides route.guide

if {$job(passes) > 0} {
  timed detail {
    detailed_route -output_drc violations.rpt -droute_end_iter [expr {$job(passes) - 1}] -verbose 1
  }
  write_def routed.def
}
