// A UART transmitter behind a small queue: something to try the flow on.
module uart #(parameter DEPTH_BITS = 3) (
    input clk,
    input reset,
    input [11:0] divisor,
    input [7:0] data,
    input write,
    output full,
    output tx
);
  reg [7:0] queue[0:(1 << DEPTH_BITS) - 1];
  reg [DEPTH_BITS:0] head, tail;
  reg [11:0] wait_cycles;
  reg [8:0] frame;  // Start bit and data, shifted out from the right. The stop bit is shifted in.
  reg [3:0] bits_left;

  wire empty = head == tail;
  assign full = (head ^ tail) == 1 << DEPTH_BITS;
  assign tx = frame[0];

  always @(posedge clk) if (write && !full) queue[head[DEPTH_BITS-1:0]] <= data;

  always @(posedge clk)
    if (reset) begin
      {head, tail, wait_cycles, bits_left} <= 0;
      frame <= ~9'b0;
    end else begin
      if (write && !full) head <= head + 1;
      if (wait_cycles != 0) wait_cycles <= wait_cycles - 1;
      else if (bits_left != 0) begin
        frame <= {1'b1, frame[8:1]};
        bits_left <= bits_left - 1;
        wait_cycles <= divisor;
      end else if (!empty) begin
        frame <= {queue[tail[DEPTH_BITS-1:0]], 1'b0};
        tail <= tail + 1;
        bits_left <= 9;
        wait_cycles <= divisor;
      end
    end
endmodule
