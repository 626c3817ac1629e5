* Two invented cells
.subckt INV A Y vdd gnd
M0 Y A vdd vdd pmos w=500n l=50n
M1 Y A gnd gnd nmos w=250n l=50n
.ends
.subckt NAND A B Y vdd gnd
M0 Y A vdd vdd pmos w=500n l=50n
M1 Y B vdd vdd pmos w=500n l=50n
M2 Y A x gnd nmos w=500n l=50n
M3 x B gnd gnd nmos w=500n l=50n
.ends
