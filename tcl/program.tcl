# Finding and running the executable, and the folder that it works in.

proc ::rankplace::executable {} {
  set name rankplace
  if {[info exists ::env(RANKPLACE)] && $::env(RANKPLACE) ne ""} {
    set name $::env(RANKPLACE)
  }
  set candidates [list $name]
  if {[file tail $name] eq $name && [info exists ::env(PATH)]} {
    set candidates [lmap folder [split $::env(PATH) :] { file join $folder $name }]
  }
  foreach path $candidates {
    if {[file isfile $path] && [file executable $path]} {
      return [file normalize $path]
    }
  }
  fail "cannot find the executable \"$name\"; put it on the PATH, or name it in the environment variable RANKPLACE"
}

# Runs the executable. Its lines pass through `puts` as they come, so they reach OpenROAD's log and console too.
# Returns 1 for exit status 0, and 0 for status 1, which stands for a result that misses a requirement.
proc ::rankplace::run_program {arguments} {
  set pipe [open |[list [executable] {*}$arguments 2>@1]]
  fconfigure $pipe -encoding utf-8
  set cause ""
  while {[gets $pipe line] >= 0} {
    puts $line
    flush stdout
    regexp {^error: (.*)} $line -> cause
  }
  try {
    close $pipe
  } trap CHILDSTATUS {- options} {
    set status [lindex [dict get $options -errorcode] 2]
    if {$status == 1} {
      return 0
    }
    fail [expr {$cause eq "" ? "the executable ended with status $status" : $cause}]
  } trap CHILDKILLED {- options} {
    fail "the executable was stopped by [lindex [dict get $options -errorcode] 2]"
  }
  return 1
}

# The path of a result. The executable withholds those that fail its own check.
proc ::rankplace::result {folder name} {
  set path [file join $folder $name]
  if {![file exists $path]} {
    fail "the executable wrote no $name; see the lines above"
  }
  return $path
}

# Runs a script with the folder that -out names, or else with a temporary one, which stays only after a failure.
proc ::rankplace::with_folder {flags_variable folder_variable script} {
  upvar 1 $flags_variable flags $folder_variable folder
  executable
  require_design
  set given [take_flag flags out [take_flag flags o]]
  set folder $given
  if {$given eq ""} {
    close [file tempfile reserved rankplace]
    set folder $reserved.d
  }
  set folder [file normalize $folder]
  try {
    file mkdir [export_folder $folder]
    uplevel 1 $script
  } on error {message options} {
    note "the design is unchanged; its export is in [export_folder $folder]"
    return -options $options $message
  } finally {
    if {$given eq ""} {
      file delete $reserved
    }
  }
  if {$given eq ""} {
    file delete -force $folder
  }
}

proc ::rankplace::export_folder {folder} {
  file join $folder export
}
