module half (a, y, z);
  input a;
  output y, z;
  wire \n[0]$x ;
  INV_X1 \g[0]$a (.A(a), .ZN(\n[0]$x ));
  INV_X1 \g{1 (.A(\n[0]$x ), .ZN(y));
  NAND2_X1 \g/2 (.A1(\n[0]$x ), .A2(a), .ZN(z));
endmodule

module spread (in, out, far);
  input in;
  output out, far;
  wire middle, side, last;
  half \left[0] (.a(in), .y(middle), .z(side));
  half right (.a(middle), .y(out), .z(last));
  XOR2_X1 sum (.A(side), .B(last), .Z(far));
endmodule
