# Flags and file syntax. Nothing here needs OpenROAD, and no name or path is ever evaluated or read as a Tcl list.

proc ::rankplace::fail {message} {
  throw RANKPLACE "rankplace: $message"
}

proc ::rankplace::note {message} {
  puts "rankplace: $message"
}

# Turns `-density 0.7 -skip_io` into the pairs `density 0.7 skip_io {}`. A name may come more than once.
proc ::rankplace::parse_flags {words} {
  set flags {}
  set takes_value 0
  foreach word $words {
    if {[regexp {^--?([a-z][\w-]*)$} $word -> name]} {
      lappend flags $name {}
      set takes_value 1
    } elseif {$takes_value} {
      lset flags end $word
      set takes_value 0
    } else {
      fail "expected a flag such as -density, but found \"$word\""
    }
  }
  return $flags
}

# The last value of a flag.
proc ::rankplace::flag_value {flags name {default ""}} {
  dict get [dict merge [list $name $default] $flags] $name
}

# Removes a flag from the named list, and returns its last value.
proc ::rankplace::take_flag {variable name {default ""}} {
  upvar 1 $variable flags
  set found [flag_value $flags $name $default]
  set flags [concat {*}[lmap {key value} $flags {
    if {$key eq $name} { continue }
    list $key $value
  }]]
  return $found
}

# Removes a flag that takes no value from the named list, and returns whether it was there.
proc ::rankplace::take_switch {variable name} {
  upvar 1 $variable flags
  set given [dict exists $flags $name]
  if {[take_flag flags $name] ne ""} {
    fail "-$name takes no value"
  }
  return $given
}

# The executable's spelling of flags. Joined by `=`, a value such as `>file` or `|` means nothing to `open`.
proc ::rankplace::command_line {flags} {
  lmap {name value} $flags {
    string cat -- [string map {_ -} $name] [expr {$value eq "" ? "" : "="}] $value
  }
}

# JSON is also YAML, and has just one way to quote.
proc ::rankplace::json_string {text} {
  return \"[string map {\\ \\\\ \" \\\" \n \\n \r \\r \t \\t} $text]\"
}

proc ::rankplace::json_list {texts} {
  return \[[join [lmap text $texts { json_string $text }] {, }]\]
}

# The values are JSON already.
proc ::rankplace::json_object {pairs} {
  return "{\n[join [lmap {key value} $pairs { string cat "  " [json_string $key] ": " $value }] ,\n]\n}\n"
}

proc ::rankplace::write_text {path text} {
  set file [open $path w]
  try {
    fconfigure $file -encoding utf-8 -translation lf
    puts -nonewline $file $text
  } finally {
    close $file
  }
}

proc ::rankplace::read_text {path} {
  set file [open $path]
  try {
    fconfigure $file -encoding utf-8
    read $file
  } finally {
    close $file
  }
}

# The lines of changes.txt, each as a list of its fields.
proc ::rankplace::read_changes {path} {
  lmap line [split [string trimright [read_text $path] \n] \n] { split $line \t }
}
