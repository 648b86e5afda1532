// Fills the queue of uart.v, and receives what it sends. It prints PASS, or stops at the first wrong bit.
module uart_tb;
  localparam BYTES = 40, DIVISOR = 5, PERIOD = 10, BIT = (DIVISOR + 1) * PERIOD;

  reg clk = 0, reset = 1, write = 0;
  reg [7:0] data = 0, received;
  wire full, tx;
  integer sent = 0, seen, index;

  uart dut (.clk(clk), .reset(reset), .divisor(DIVISOR[11:0]), .data(data), .write(write), .full(full), .tx(tx));

  function [7:0] message(input integer count);
    message = 37 * count + 90;
  endfunction

  always #(PERIOD / 2) clk = !clk;

  always @(negedge clk) begin
    write = !reset && !full && sent < BYTES;
    data = message(sent);
    sent = sent + write;
  end

  initial begin
    repeat (3) @(posedge clk);
    #1 reset = 0;
    for (seen = 0; seen < BYTES; seen = seen + 1) begin
      @(negedge tx) #(BIT / 2 + 1);
      for (index = 0; index < 8; index = index + 1) #BIT received[index] = tx;
      #BIT if (received !== message(seen) || tx !== 1) $fatal(1, "byte %0d is %h", seen, received);
    end
    $display("PASS");
    $finish;
  end

  initial #(20 * BIT * BYTES) $fatal(1, "the bytes did not come");
endmodule
