from ...core import Array

NODE_PLACES: Array
