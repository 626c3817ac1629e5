# Places and routes a netlist that `celle extend --library sky130hd` wrote, at 70% fill:
#
#   BLOCK=block NETLIST=extended.v TOP=accumulator KIT=data/sky130hd openroad scripts/route-sky130hd.tcl
#
# It writes the netlist's name with .def into the block's folder. The clock is ideal, and there is no power grid and no tap cell.
lassign [list $env(BLOCK) $env(NETLIST) $env(KIT)] block netlist kit
read_lef $kit/sky130_fd_sc_hd.tlef
read_lef $kit/sky130_fd_sc_hd_merged.lef
if {[file exists $block/cells.lef]} { read_lef $block/cells.lef }
read_liberty $block/extended.lib
read_verilog $block/$netlist
link_design $env(TOP)
read_sdc $block/constraints.sdc

# A square core of 2720 nm rows and 460 nm sites, two rows inside the die. It is a DEF because `initialize_floorplan` crashes in
# some builds of OpenROAD.
set needed 0
foreach instance [[ord::get_db_block] getInsts] { incr needed [expr {[[$instance getMaster] getWidth] / 460}] }
set rows [expr {max(1, round(sqrt($needed / 0.7 * 460 / 2720)))}]
set sites [expr {int(ceil($needed / 0.7 / $rows))}]
lassign [list [expr {($sites + 24) * 460}] [expr {($rows + 4) * 2720}]] width height
set plan [open $block/floorplan.def w]
puts $plan "VERSION 5.8 ;\nDESIGN $env(TOP) ;\nUNITS DISTANCE MICRONS 1000 ;\nDIEAREA ( 0 0 ) ( $width $height ) ;"
for {set row 0} {$row < $rows} {incr row} {
    puts $plan "ROW row$row unithd 5520 [expr {($row + 2) * 2720}] [lindex {N FS} [expr {$row % 2}]] DO $sites BY 1 STEP 460 0 ;"
}
foreach {layer across up} {li1 460 340 met1 340 340 met2 460 460 met3 680 680 met4 920 920 met5 3400 3400} {
    foreach axis {X Y} pitch [list $across $up] length [list $width $height] {
        puts $plan "TRACKS $axis [expr {$pitch / 2}] DO [expr {$length / $pitch}] STEP $pitch LAYER $layer ;"
    }
}
puts $plan "END DESIGN"
close $plan
read_def -floorplan_initialize $block/floorplan.def

place_pins -hor_layers met3 -ver_layers met2
global_placement -density 0.8
detailed_placement

set_routing_layers -signal met1-met5
global_route -allow_congestion
detailed_route -verbose 1

write_def $block/[file rootname $netlist].def
puts [format "core area %.0f um^2" [expr {$rows * 2.72 * $sites * 0.46}]]
exit
