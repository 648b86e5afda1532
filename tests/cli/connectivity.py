"""Extract the nets of a routed DEF with KLayout, and compare them with those that the DEF lists.

    klayout -b -r connectivity.py -rd lefs=FILE,FILE -rd routed=FILE

It prints the number of nets, of those whose pins are in several pieces, and of the pieces that join several nets.
"""

import re
from collections import defaultdict
from pathlib import Path

import pya

given = globals()
lefs = given["lefs"].split(",")
text = Path(given["routed"]).read_text()

options = pya.LoadLayoutOptions()
config = options.lefdef_config
config.lef_files = lefs
config.read_lef_with_def = False
config.macro_resolution_mode = 1  # Draw cells from the LEF, though it points to other layouts.
config.dbu = 1 / int(re.search(r"UNITS DISTANCE MICRONS (\d+)", text)[1])
config.instance_property_name = "instance"
config.pin_property_name = "pin"
layout = pya.Layout()
layout.read(given["routed"], options)
top = layout.cell(re.search(r"^DESIGN (\S+)", text, re.MULTILINE)[1])

# Pins and obstructions conduct too, so that a wire that touches them shows.
stack = re.findall(r"^\s*LAYER\s+(\S+)\s+TYPE\s+(?:ROUTING|CUT)", Path(lefs[0]).read_text(), re.MULTILINE)
level = {index: layout.get_info(index).name.split(".") for index in layout.layer_indexes()}
level = {index: name[0] for index, name in level.items() if name[0] in stack and name[-1] != "LABEL"}
extractor = pya.LayoutToNetlist(top.name, layout.dbu)
regions = {name: pya.Region() for name in stack}
for index, name in level.items():
    regions[name].insert(top.begin_shapes_rec(index))
for name, below in zip(stack, [None, *stack]):
    extractor.register(regions[name], name)
    extractor.connect(regions[name])
    if below:
        extractor.connect(regions[below], regions[name])
extractor.extract_netlist()


def pins_of(cell, placement, owner):
    """Yield the owner and name of each pin, with the extracted piece under each of its shapes."""
    for index, name in level.items():
        for shape in cell.shapes(index).each():
            if shape.property("pin") and not shape.is_text():
                inside = shape.polygon.decompose_trapezoids()[0].bbox().center()
                piece = extractor.probe_net(regions[name], placement * inside)
                yield (owner, shape.property("pin")), piece.cluster_id


pieces_of_pin = dict(pins_of(top, pya.Trans(), "PIN"))
for instance in top.each_inst():
    if instance.property("instance"):
        pieces_of_pin.update(pins_of(instance.cell, instance.trans, instance.property("instance")))

nets = re.findall(r"- (\S+)([^+;]*)", re.search(r"^NETS .*?^END NETS", text, re.MULTILINE | re.DOTALL)[0])
nets_of_piece, listed, opens = defaultdict(set), set(), 0
for net, connections in nets:
    # KLayout names a port after its net.
    pins = [(owner, net if owner == "PIN" else pin) for owner, pin in re.findall(r"\( (\S+) (\S+) \)", connections)]
    listed.update(pins)
    pieces = {pieces_of_pin[pin] for pin in pins}
    opens += len(pieces) > 1
    for piece in pieces:
        nets_of_piece[piece].add(net)
# A supply pin or an unused one must not be on the piece of any net.
for pin, piece in pieces_of_pin.items():
    if pin not in listed and piece in nets_of_piece:
        nets_of_piece[piece].add(None)
print(len(nets), opens, sum(len(names) > 1 for names in nets_of_piece.values()))
