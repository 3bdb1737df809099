"""From street addresses to positions: on a map file, or by a geocoder, and then remembered."""
