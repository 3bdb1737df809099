"""Turn street addresses into positions, by a map or a geocoder, and remember them."""
