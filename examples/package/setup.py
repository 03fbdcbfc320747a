from setuptools import setup

from codegen.packaging import with_specs

setup(distclass=with_specs("lakes/specs/*.py"))
