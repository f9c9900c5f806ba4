site_name: tfvan
site_dir: build/site
strict: true
use_directory_urls: false
validation:
  omitted_files: warn
  anchors: warn
theme:
  name: readthedocs
  highlightjs: false
extra_css: [site.css]
nav:
  - index.md
  - tutorial.md
  - Models: [formats.md, custom.md, potts.md, factor-graphs.md, counting-and-decoding.md, continuous.md]
  - Jobs: [results.md, goals.md, sweeps.md, scaling.md, glasses.md, ground-states.md, inverse.md, baselines.md]
  - Running: [runs.md, devices.md, dimod.md]
  - Methods: [method.md, multiscale.md, mini-buckets.md, distributions.md, references.md]
  - Measurements: [accuracy.md, benchmarks.md, figures.md]
  - Reference: [flags.md, python.md, api.md]
