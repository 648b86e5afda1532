# The package in a real OpenROAD. The environment names the scenario (SCENARIO), the executable (RANKPLACE) and the
# folder with the platforms (RANKPLACE_TEST_DATA). Files are written to the current folder.

set here [file dirname [file normalize [info script]]]
set data $env(RANKPLACE_TEST_DATA)
source [file join $here .. rankplace.tcl]

proc expect {condition} {
  if {![uplevel 1 [list expr $condition]]} {
    error "expected $condition"
  }
}

proc block {} {
  ord::get_db_block
}

proc def_text {} {
  write_def now.def
  rankplace::read_text now.def
}

# Unlike DEF, this does not depend on the order in which pins were connected.
proc cells_and_connections {} {
  lsort [lmap cell [[block] getInsts] {
    set nets [lmap pin [$cell getITerms] { expr {[$pin getNet] eq "NULL" ? "" : [[$pin getNet] getName]} }]
    list [$cell getName] [[$cell getMaster] getName] [$cell getPlacementStatus] $nets
  }]
}

proc guide_text {} {
  write_guides now.guide
  rankplace::read_text now.guide
}

proc worst_slack_with {source} {
  estimate_parasitics $source
  sta::worst_slack_cmd max
}

proc read_nangate45 {} {
  read_lef $::data/pdk/nangate45/NangateOpenCellLibrary.tech.lef
  read_lef $::data/pdk/nangate45/NangateOpenCellLibrary.macro.mod.lef.gz
  read_liberty $::data/pdk/nangate45/nangate45_typ.lib.gz
}

proc load_gcd {} {
  read_nangate45
  read_def $::data/suite/gcd-nangate45/floorplan.def.gz
  read_sdc $::data/suite/gcd-nangate45/constraints.sdc
  set_wire_rc -layer metal3
  set_routing_layers -signal metal2-metal10
}

# Long wires through a hierarchy with awkward names.
proc load_spread {args} {
  read_nangate45
  read_verilog [file join $::here spread.v]
  link_design {*}$args spread
  initialize_floorplan -die_area {0 0 400 40} -core_area {2 2 398 38} -site FreePDK45_38x28_10R_NP_162NW_34O
  make_tracks
  add_global_connection -net VDD -pin_pattern VDD -power
  add_global_connection -net VSS -pin_pattern VSS -ground
  global_connect
  foreach {name location} {in {0.5 20} out {399.5 10} far {399.5 30}} {
    place_pin -pin_name $name -layer metal3 -location $location -pin_size {0.5 0.07}
  }
  set_wire_rc -layer metal3
  set_routing_layers -signal metal2-metal6
}

# What a flow does after global routing, all of which must work on imported routes.
proc carry_on {} {
  expect {[grt::have_routes]}
  expect {[worst_slack_with -global_routing] < 1}
  repair_design
  global_route -start_incremental
  detailed_placement
  global_route -end_incremental
  repair_antennas
  check_placement
  expect {[check_antennas] == 0}
}

proc scenario_plain {} {
  load_gcd
  rankplace::place
  check_placement
  set estimate [worst_slack_with -placement]
  rankplace::route
  expect {abs([worst_slack_with -global_routing] - $estimate) < 30e-12}
  # A second routing replaces the first, and so does ours the stock router's.
  set guides [guide_text]
  global_route
  rankplace::route
  expect {[guide_text] eq $guides}
  carry_on
  write_db routed.odb
}

proc orientations {} {
  lmap cell [[block] getInsts] { $cell getOrient }
}

proc scenario_mirroring {} {
  load_gcd
  rankplace::place
  set placed [def_text]
  expect {"MY" in [orientations]}
  detailed_placement
  expect {[def_text] eq $placed}

  # So a legalization that moves nothing costs none of our routes.
  pin_access
  rankplace::route
  set guides [guide_text]
  global_route -start_incremental
  detailed_placement
  global_route -end_incremental
  expect {[guide_text] eq $guides}

  set mirrored [orientations]
  rankplace::restore
  detailed_placement
  expect {[orientations] ne $mirrored}
}

proc scenario_reload {} {
  read_liberty $::data/pdk/nangate45/nangate45_typ.lib.gz
  read_db routed.odb
  read_sdc $::data/suite/gcd-nangate45/constraints.sdc
  set_wire_rc -layer metal3
  carry_on
}

proc scenario_override {} {
  load_gcd
  rankplace::override
  set_placement_padding -masters DFF_X1 -left 2 -right 1
  global_placement -density 0.75 -timing_driven -routability_driven -min_phi_coef 0.95
  check_placement
  detailed_placement
  check_placement
  pin_access
  global_route -congestion_iterations 30 -guide_file asked.guide
  expect {[rankplace::read_text asked.guide] eq [guide_text]}
  carry_on
}

proc scenario_incremental {} {
  load_gcd
  rankplace::override
  global_placement -density uniform -timing_driven -keep_resize_below_overflow 0
  set placed [def_text]
  global_placement -incremental
  expect {[def_text] eq $placed}

  [lindex [[block] getInsts] end] setPlacementStatus NONE
  global_placement -incremental
  check_placement
}

# As with the stock router, overflow stops the flow unless it is allowed, and then the later steps go on.
proc scenario_overflow {} {
  load_gcd
  rankplace::override
  global_placement
  set_routing_layers -signal metal2-metal3
  set_global_routing_layer_adjustment metal2-metal3 0.9
  expect {[catch {global_route} message] && [string match *-allow_congestion* $message]}
  expect {![llength [[[block] findNet clk] getGuides]]}
  global_route -allow_congestion
  carry_on
}

proc scenario_padding {} {
  load_gcd
  set_placement_padding -masters DFF_X1 -left 2 -right 1
  set_placement_padding -instances [lindex [get_cells -filter {ref_name == INV_X1}] 0] -right 3
  rankplace::place -out {a folder [1]}
  check_placement
  expect {[file exists {a folder [1]/report.json}]}
}

proc scenario_failure {} {
  load_gcd
  set before [def_text]
  expect {[catch {rankplace::place -density 7 -out failed}]}
  expect {[def_text] eq $before}

  # A placement that fails only after the netlist was repaired.
  set before [cells_and_connections]
  set executable $::env(RANKPLACE)
  rankplace::write_text second_fails "#!/bin/sh\ncase \$* in *--start=keep*) exit 2;; esac\nexec '$executable' \"\$@\""
  file attributes second_fails -permissions +x
  set ::env(RANKPLACE) ./second_fails
  rankplace::override -place {-out failed}
  expect {[catch {global_placement -timing_driven} message] && [string match {*status 2} $message]}
  expect {[cells_and_connections] eq $before}
  set ::env(RANKPLACE) $executable

  # An import that fails half way.
  rankplace::place
  set before [def_text]
  set cell [[[lindex [[[block] findNet clk] getITerms] 0] getInst] getName]
  set changes [list [list cell $cell 0 0 FS] [list buffer BUF_X1 0 0 N $cell CK] {cell nobody 0 0 N}]
  expect {[catch {rankplace::transaction { rankplace::apply_changes $changes 0 }} message]}
  expect {[string match *nobody* $message] && [def_text] eq $before}
}

proc scenario_ports {} {
  load_gcd
  foreach port [[block] getBTerms] {
    if {![$port isSpecial]} {
      foreach pin [$port getBPins] { odb::dbBPin_destroy $pin }
    }
  }
  rankplace::place -skip_io
  expect {![llength [[[block] findBTerm clk] getBPins]]}
  rankplace::place
  rankplace::route
  carry_on
}

proc check_buffers {} {
  set_dont_use {BUF_X* CLKBUF_X1 CLKBUF_X3}
  rankplace::place
  write_verilog before.v
  set cells [llength [[block] getInsts]]
  rankplace::route -buffers insert -max-length 60
  set added [lrange [[block] getInsts] $cells end]
  expect {[llength $added] >= 6}
  foreach buffer $added {
    expect {[[$buffer getMaster] getName] eq "CLKBUF_X2"}
    expect {[[[$buffer findITerm VDD] getNet] getName] eq "VDD"}
  }
  check_placement
  write_verilog after.v
  estimate_parasitics -global_routing
}

proc scenario_flat_buffers {} {
  load_spread
  check_buffers
}

proc scenario_hierarchical_buffers {} {
  load_spread -hier
  check_buffers
}

proc scenario_dont_touch {} {
  load_spread
  foreach net [[block] getNets] { $net setDoNotTouch 1 }
  rankplace::place
  set before [llength [[block] getInsts]]
  rankplace::route -buffers insert -max-length 60 -allow_congestion
  expect {[llength [[block] getInsts]] == $before}
}

# A die so wide that wires from the ports break the antenna rules.
proc scenario_antennas {} {
  read_lef $::data/pdk/sky130hd/sky130_fd_sc_hd.tlef
  read_lef $::data/pdk/sky130hd/sky130_fd_sc_hd_merged.lef.gz
  read_liberty $::data/pdk/sky130hd/sky130hd_tt.lib.gz
  read_verilog $::data/netlists/sky130hd/gcd/gcd.v
  link_design gcd
  initialize_floorplan -die_area {0 0 600 120} -core_area {480 10 590 110} -site unithd
  make_tracks
  set_routing_layers -signal met1-met5
  set_io_pin_constraint -region left:* -direction input
  place_pins -hor_layers met3 -ver_layers met2
  rankplace::place
  rankplace::route -buffers off
  expect {[check_antennas] > 0}
  repair_antennas -iterations 5
  expect {[check_antennas] == 0}
  check_placement
}

scenario_$env(SCENARIO)
puts "scenario passed"
