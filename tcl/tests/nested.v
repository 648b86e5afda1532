// Logic with every way for a signal to cross modules: down, up, sideways, straight through, and twice into one.
module gate (a, b, y, copy);
  input a, b;
  output y, copy;
  wire \n[0]$x , m;
  BUF_X1 \in/buffer (.A(a), .Z(\n[0]$x ));
  NAND2_X1 \nand[0] (.A1(\n[0]$x ), .A2(b), .ZN(m));
  BUF_X1 out_buffer (.A(m), .Z(y));
  BUF_X1 through (.A(b), .Z(copy));
endmodule

module pair (d, q, both);
  input [1:0] d;
  output [1:0] q;
  output both;
  wire first, second;
  gate one (.a(d[0]), .b(d[1]), .y(q[0]), .copy(first));
  gate two (.a(first), .b(first), .y(q[1]), .copy(second));
  AOI21_X1 sum (.A(second), .B1(q[0]), .B2(d[0]), .ZN(both));
endmodule

module nested (in, select, out, parity, echo);
  input [1:0] in;
  input select;
  output [1:0] out;
  output parity, echo;
  wire [1:0] middle;
  wire buffered, left_both, right_both, inverse, mixed;
  BUF_X1 in_buffer (.A(in[0]), .Z(buffered));
  pair \left[0] (.d({in[1], buffered}), .q(middle), .both(left_both));
  INV_X1 invert (.A(select), .ZN(inverse));
  NOR2_X1 mix (.A1(inverse), .A2(middle[0]), .ZN(mixed));
  pair right (.d({mixed, left_both}), .q(out), .both(right_both));
  XOR2_X1 sum (.A(right_both), .B(middle[1]), .Z(parity));
  BUF_X1 echo_buffer (.A(select), .Z(echo));
endmodule
