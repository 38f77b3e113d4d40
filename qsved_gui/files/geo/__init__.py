"""Map files: one reader each for GPX, KML, GeoJSON and shapefiles, backdrops, and their reference systems.

`reading.read_geo` gives a file's features, whatever they are wanted for. Zones, outlines, stations,
terrain and readings are all made from those.
"""
