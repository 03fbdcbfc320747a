from .._problem import Array

NODE_PLACES: Array
