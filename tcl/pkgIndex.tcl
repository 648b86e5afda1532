# tclint-disable command-args
package ifneeded rankplace 0.1.0 [list source [file join $dir rankplace.tcl]]
