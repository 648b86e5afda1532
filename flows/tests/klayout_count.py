"""Read a DEF with KLayout, and print how many cells it holds and how many overlap or lie outside the die.

klayout -b -r klayout_count.py -rd lef=FILE -rd placed=FILE
"""

import pya

given = globals()
options = pya.LoadLayoutOptions()
options.lefdef_config.lef_files = [given["lef"]]
options.lefdef_config.macro_resolution_mode = 1  # Draw cells from the LEF, though it points to other layouts.
layout = pya.Layout()
layout.read(given["placed"], options)
outline = next(index for index in layout.layer_indexes() if layout.get_info(index).name == "OUTLINE")
top = max(layout.top_cells(), key=lambda cell: cell.child_instances())
cells = pya.Region()
for instance in top.each_inst():
    if not instance.cell.bbox_per_layer(outline).empty():
        cells.insert(instance.bbox_per_layer(outline))
print(cells.count(), cells.merged(False, 2).count(), (cells - pya.Region(top.shapes(outline))).count())
