# Makes OpenROAD-flow-scripts close timing with rankplace. Add one line at the end of a design's config.mk:
#
#     include /path/to/rankplace/flows/orfs/rankplace.mk

rankplace_hook := $(abspath $(dir $(lastword $(MAKEFILE_LIST))))/hook.tcl

# The executable, and more flags for it. The word `stock` in place of flags leaves that stage to OpenROAD.
export RANKPLACE ?= rankplace
export RANKPLACE_MACROS_FLAGS ?=
export RANKPLACE_PLACE_FLAGS ?=
export RANKPLACE_OPTIMIZE_FLAGS ?=
export RANKPLACE_CTS_FLAGS ?=
export RANKPLACE_ROUTE_FLAGS ?=

# Takes over the hook before a step, and keeps the design's own for hook.tcl to run.
define rankplace_before
export RANKPLACE_OWN_PRE_$(1)_TCL := $(or $(filter-out $(rankplace_hook),$(PRE_$(1)_TCL)),$(RANKPLACE_OWN_PRE_$(1)_TCL))
override PRE_$(1)_TCL := $(rankplace_hook)
export PRE_$(1)_TCL
endef

rankplace_steps := FLOORPLAN MACRO_PLACE GLOBAL_PLACE_SKIP_IO GLOBAL_PLACE RESIZE DETAIL_PLACE CTS GLOBAL_ROUTE
$(foreach step,$(rankplace_steps),$(eval $(call rankplace_before,$(step))))
