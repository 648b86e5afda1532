# From OpenROAD's timer to the keys of a flow file: libraries by corner, constraints, margins and wires.

namespace eval ::rankplace {
  # The Liberty files of each corner, which OpenROAD cannot be asked for.
  variable corner_files
  # Those that the stock repair commands were given. They hold on, so that no later repair gives them up.
  variable margins
  if {![info exists corner_files]} {
    set corner_files {}
    set margins {}
  }
}

proc ::rankplace::record_liberty {call code args} {
  variable corner_files
  set flag [lsearch -regexp $call {^-(corner|scene)$}]
  if {$code == 0 && $flag > 0} {
    set files [lsearch -inline -all -not -regexp [lreplace $call $flag $flag+1] {^-}]
    dict lappend corner_files [lindex $call $flag+1] [file normalize [lindex $files end]]
  }
}

::rankplace::trace_command ::read_liberty leave ::rankplace::record_liberty

proc ::rankplace::export_timing {folder} {
  set libraries {}
  foreach library [get_libs -quiet *] {
    dict set libraries [file normalize [get_property $library filename]] {}
  }
  if {![dict size $libraries]} {
    return {}
  }
  variable corner_files
  variable margins
  set settings [dict create lib [json_list [dict keys $libraries]]]
  if {[dict size $corner_files] > 1} {
    set entries {}
    dict for {corner paths} $corner_files { lappend entries {*}[lmap path $paths { string cat $corner = $path }] }
    set settings [dict create corner [json_list $entries]]
  }
  dict for {key value} $margins { dict set settings $key [json_string $value] }
  if {[llength [all_clocks]]} {
    # write_sdc uses the session's units without naming them. They are held in single precision, hence the rounding.
    set path [file join $folder design.sdc]
    write_sdc -no_timestamp -digits 6 $path
    set time [expr {[sta::time_ui_sta 1] * 1e12}]
    set capacitance [expr {[sta::capacitance_ui_sta 1] * 1e15}]
    set commands [without_module_pins [read_text $path]]
    write_text $path [format "set_units -time %.6gps -capacitance %.6gfF\n%s" $time $capacitance $commands]
    dict set settings sdc [json_string design.sdc]
  }
  set corner [lindex [expr {[namespace which ::sta::scenes] ne "" ? [sta::scenes] : [sta::corners]}] 0]
  set ohms_per_metre [est::wire_signal_resistance $corner]
  set farads_per_metre [est::wire_signal_capacitance $corner]
  if {$ohms_per_metre > 0 && $farads_per_metre > 0} {
    dict set settings wire-ohm-per-um [format %.6f [expr {$ohms_per_metre * 1e-6}]]
    dict set settings wire-ff-per-um [format %.6f [expr {$farads_per_metre * 1e9}]]
  }
  dict set settings gcell-wires true
  dict set settings layer-rc [json_list [layer_figures $corner]]
}

# The DEF is flat. So in the text of write_sdc, each pin of a module instance gives way to the loads behind it.
proc ::rankplace::without_module_pins {text} {
  if {![[ord::get_db] hasHierarchy]} {
    return $text
  }
  set replacements {}
  foreach {query name} [regexp -all -inline {\[get_pins \{([^{}]+)\}\]} $text] {
    lassign [split_path $name] path port
    set instance [[ord::get_db_block] findModInst $path]
    if {$instance eq "NULL" || [set outside [$instance findModITerm $port]] eq "NULL"} { continue }
    set inside [$outside getChildModBTerm]
    lassign [expr {[$inside getIoType] eq "OUTPUT" ? [list $inside $outside] : [list $outside $inside]}] before behind
    set pins [expr {[$behind getModNet] eq "NULL" ? {} : [pins_of_all [joined_to [$behind getModNet] $before]]}]
    set loads [lmap pin $pins {
      format {[%s {%s}]} [expr {[class_of $pin] eq "dbBTerm" ? "get_ports" : "get_pins"}] \
        [string map {\\ {}} [$pin getName]]
    }]
    dict set replacements $query "\[list [join $loads]\]"
  }
  string map $replacements $text
}

# What set_layer_rc has said of each layer, and of the via above it, as --layer-rc takes it.
proc ::rankplace::layer_figures {corner} {
  lmap layer [[ord::get_db_tech] getLayers] {
    set ohms_per_metre [est::layer_resistance $layer $corner]
    set farads_per_metre [est::layer_capacitance $layer $corner]
    if {[$layer getRoutingLevel] == 0 || $ohms_per_metre <= 0 || $farads_per_metre <= 0} { continue }
    set figures [list [expr {$ohms_per_metre * 1e-6}] [expr {$farads_per_metre * 1e9}]]
    set cut [$layer getUpperLayer]
    if {$cut ne "NULL" && [est::layer_resistance $cut $corner] > 0} {
      lappend figures [est::layer_resistance $cut $corner]
    }
    format %s=%s [$layer getName] [join [lmap figure $figures { format %.6g $figure }] ,]
  }
}
