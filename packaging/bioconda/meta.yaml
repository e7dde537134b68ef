# Builds the checkout that holds it. For a release, name its archive and sha256 as the source.
package:
  name: gxf-tools
  version: "0.1.0"

source:
  path: ../..

build:
  number: 0
  skip: true  # [win]
  run_exports:
    - {{ pin_subpackage("gxf-tools", max_pin="x.x") }}

requirements:
  build:
    - {{ compiler("c") }}
    - {{ stdlib("c") }}
    - {{ compiler("rust") }}
    - cargo-bundle-licenses
    - make
    - pkg-config
  host:
    - bzip2
    - zlib

test:
  source_files:
    - examples
  commands:
    - gxf-filter "field feature == exon" examples/genes.gtf | gxf-select "seqname,start,end,attr gene_name"
    - splice-match -a examples/genes.gtf --counts transcript examples/reads/control_rep1.sam
    - splice-index -o cohort.sidx -m examples/samples.tsv

about:
  summary: Small, fast Unix tools for genome annotations (GTF, GFF3) and spliced reads
  license: MIT
  license_family: MIT
  license_file:
    - LICENSE
    - THIRDPARTY.yml
