create_clock -name clk -period 1050 [get_ports clk]
set_input_delay -clock clk 200 [get_ports {write load address* data* sample*}]
set_output_delay -clock clk 200 [all_outputs]
set_load 4 [all_outputs]
