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

proc load_sky130_gcd {die core} {
  read_lef $::data/pdk/sky130hd/sky130_fd_sc_hd.tlef
  read_lef $::data/pdk/sky130hd/sky130_fd_sc_hd_merged.lef.gz
  read_liberty $::data/pdk/sky130hd/sky130hd_tt.lib.gz
  read_verilog $::data/netlists/sky130hd/gcd/gcd.v
  link_design gcd
  initialize_floorplan -die_area $die -core_area $core -site unithd
  make_tracks
  set_routing_layers -signal met1-met5
}

# A netlist of this folder in an empty floorplan. `args` are flags of link_design.
proc load_netlist {name width height args} {
  read_nangate45
  read_verilog [file join $::here $name.v]
  link_design {*}$args $name
  initialize_floorplan -site FreePDK45_38x28_10R_NP_162NW_34O -die_area [list 0 0 $width $height] \
    -core_area [list 2 2 [expr {$width - 2}] [expr {$height - 2}]]
  make_tracks
  add_global_connection -net VDD -pin_pattern VDD -power
  add_global_connection -net VSS -pin_pattern VSS -ground
  global_connect
}

# Long wires through a hierarchy with awkward names.
proc load_spread {args} {
  load_netlist spread 400 40 {*}$args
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

proc expect_closed {} {
  check_placement
  expect {[worst_slack_with -global_routing] >= 0 && [sta::worst_slack_cmd min] >= 0}
  expect {[rankplace::limit_violations] == 0 && [rankplace::has_clock_trees]}
  expect {[[[block] findNet clk] getSigType] eq "CLOCK" && [llength [[[block] findNet clk] getITerms]] < 35}
}

proc scenario_implement {} {
  load_gcd
  create_clock -name core -period 0.6 clk
  rankplace::implement -effort 3
  expect_closed
}

# The commands of a flow, none of which may reach OpenROAD's resizer.
proc scenario_closure {} {
  load_gcd
  create_clock -name core -period 0.6 clk
  rankplace::override
  foreach command {repair_design repair_timing clock_tree_synthesis} { rename rankplace::stock::$command {} }
  repair_timing
  global_placement -density 0.8 -timing_driven
  estimate_parasitics -placement
  repair_design -slew_margin 20
  clock_tree_synthesis -buf_list {CLKBUF_X1 CLKBUF_X3}
  detailed_placement
  global_route
  estimate_parasitics -global_routing
  repair_timing -hold_margin 0.05
  expect {[sta::worst_slack_cmd min] > 0.045e-9}
  expect_closed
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

  # A routing that fails only after the netlist was repaired.
  set before [cells_and_connections]
  set executable $::env(RANKPLACE)
  rankplace::write_text second_fails "#!/bin/sh\ncase \$1 in route) exit 2;; esac\nexec '$executable' \"\$@\""
  file attributes second_fails -permissions +x
  set ::env(RANKPLACE) ./second_fails
  expect {[catch {rankplace::implement -out failed} message] && [string match {*status 2} $message]}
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

proc load_nested {args} {
  load_netlist nested 24 24 {*}$args
  place_pins -hor_layers metal3 -ver_layers metal2
  set_wire_rc -layer metal3
  create_clock -name clock -period 1
  set_input_delay 0 -clock clock [all_inputs]
  set_output_delay 0 -clock clock [all_outputs]
  rankplace::place
  write_verilog before.v
}

proc cell_count {} {
  llength [[block] getInsts]
}

proc driver_name {owner pin} {
  [[[[rankplace::find_pin $owner $pin] getNet] getFirstOutput] getInst] getName
}

# What must hold after any edit. The netlist is left for Yosys to prove.
proc finish_edit {name} {
  check_placement
  foreach cell [[block] getInsts] {
    expect {[[[$cell findITerm VDD] getNet] getName] eq "VDD"}
  }
  expect {[worst_slack_with -placement] < 1e-9}
  write_verilog after_$name.v
}

# Has the executable make some edits, and imports its changes.txt.
proc edit {name args} {
  rankplace::write_text edits.txt [join [list "rankplace-edits 1" {*}$args] \n]
  rankplace::place -edits edits.txt -out $name
  finish_edit $name
}

# Imports changes that no move of the executable makes.
proc import {name args} {
  rankplace::transaction { rankplace::apply_changes [list {version 2} {*}$args] 0 }
  detailed_placement
  finish_edit $name
}

proc check_edits {} {
  set left {left\[0\]}
  set nand {nand\[0\]}
  set cells [cell_count]

  edit resize "resize $left/one/$nand NAND2_X4" "resize invert INV_X2"
  expect {[[[rankplace::find_instance invert] getMaster] getName] eq "INV_X2"}

  edit swap "swap-pins mix/A1 mix/A2" "swap-pins $left/sum/B1 $left/sum/B2"
  expect {[driver_name mix A2] eq "invert" && [driver_name $left/sum B1] eq "in_buffer"}

  edit buffer "buffer BUF_X2 5 5 right/two/$nand/A2 right/two/through/A" "buffer BUF_X1 9 9 parity"
  expect {[cell_count] == $cells + 2 && [string match *rp_buffer* [driver_name PIN parity]]}

  # Loads two modules down in another branch, beyond the ports that exist.
  edit clone "clone $left/sum 12 12 right/sum/B2" "clone mix 14 5 right/one/through/A" \
    "clone $left/one/out_buffer 5 14 mix/A1"
  expect {[cell_count] == $cells + 5 && [string match *rp_clone* [driver_name right/sum B2]]}

  # At a port of the design, at both kinds of module port, and all the way through a module.
  edit unbuffer "unbuffer in_buffer" "unbuffer $left/two/in\\/buffer" "unbuffer right/two/out_buffer" \
    "unbuffer $left/one/through" "buffer BUF_X1 3 3 right/sum/A"
  expect {[cell_count] == $cells + 2 && [driver_name PIN {out[1]}] eq "right/two/$nand"}

  set source [[[rankplace::find_pin sum A] getNet] getName]
  import inverters {add first INV_X1 8000 8400 N} {add second INV_X1 12000 8400 N} {add spare INV_X1 16000 8400 N} \
    [list connect $source first A spare A] {connect between first ZN second A} {connect behind second ZN sum A}
  expect {[driver_name sum A] eq "second"}
  import no_inverters {remove first} {remove second} {disconnect spare A} [list connect $source sum A]
  expect {[[block] findNet between] eq "NULL" && [[rankplace::find_pin spare A] getNet] eq "NULL"}

  set cells [cell_count]
  filler_placement FILLCELL_X*
  rankplace::place
  expect {[cell_count] == $cells}
  finish_edit fillers

  # A failure half way leaves the netlist and its modules as they were.
  set before [cells_and_connections]
  expect {[catch {import failed {remove mix} {connect new invert ZN} {connect new nobody A}} message]}
  expect {[string match *nobody* $message] && [cells_and_connections] eq $before}
  finish_edit undone
}

proc scenario_flat_edits {} {
  load_nested
  check_edits
}

proc scenario_hierarchical_edits {} {
  load_nested -hier
  check_edits
  # A buffer for all the loads behind a module port needs no new one. The resize makes the changes of version 2.
  set ports [llength [[block] getModBTerms]]
  edit whole_port {buffer BUF_X1 7 7 left\[0\]/one/in\/buffer/A left\[0\]/sum/B1} {resize sum XOR2_X2}
  expect {[llength [[block] getModBTerms]] == $ports}
}

proc scenario_module_pins {} {
  load_nested -hier
  set text [rankplace::without_module_pins {[get_pins {right/one/b}] [get_pins {right/one/copy}] [get_pins {sum/A}]}]
  set pins [lsort [lmap {- pin} [regexp -all -inline {\{(\S+)\}} $text] { string cat $pin }]]
  expect {$pins eq [lsort [list {right/one/nand[0]/A2} right/one/through/A right/two/in/buffer/A \
    {right/two/nand[0]/A2} right/two/through/A sum/A]]}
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
  load_sky130_gcd {0 0 600 120} {480 10 590 110}
  set_io_pin_constraint -region left:* -direction input
  place_pins -hor_layers met3 -ver_layers met2
  rankplace::place
  rankplace::route -buffers off
  expect {[check_antennas] > 0}
  repair_antennas -iterations 5
  expect {[check_antennas] == 0}
  check_placement
}

proc port_at {name} {
  lrange [[[block] findBTerm $name] getFirstPinLocation] 1 2
}

proc scenario_port_constraints {} {
  load_sky130_gcd {0 0 120 120} {10 10 110 110}
  set_io_pin_constraint -region top:20-20.1 -pin_names {req_msg*}
  expect {[catch rankplace::place message] && [string match {*top edge from 20 to 20.1 um*} $message]}
  clear_io_pin_constraints

  set_io_pin_constraint -region right:20-100 -direction output
  set_io_pin_constraint -region bottom:* -group -order -pin_names {req_val reset resp_rdy}
  set_io_pin_constraint -mirrored_pins {clk req_msg[0]}
  exclude_io_pin_region -region right:*-60
  rankplace::place -port-spacing 1.3
  check_placement
  foreach port [[block] getBTerms] {
    lassign [port_at [$port getName]] x y
    expect {[$port getIoType] ne "OUTPUT" || $x > 119000 && $y > 60000 && $y <= 100000}
  }
  lassign [concat {*}[lmap name {req_val reset resp_rdy} { port_at $name }]] x1 y1 x2 y2 x3 y3
  expect {max($y1, $y2, $y3) < 1000 && $x2 - $x1 == 1380 && $x3 - $x2 == 1380}
  lassign [concat [port_at clk] [port_at {req_msg[0]}]] x1 y1 x2 y2
  expect {$x1 == $x2 && $y1 + $y2 == 120000 || $y1 == $y2 && $x1 + $x2 == 120000}
}

scenario_$env(SCENARIO)
puts "scenario passed"
