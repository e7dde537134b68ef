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

# Bioconda runs these in a container that has none of the source's files, so they write their own.
test:
  commands:
    - printf 'c\ts\texon\t1\t20\t.\t+\t.\tgene_id "g"; transcript_id "t";\n' > genes.gtf
    - printf '@SQ\tSN:c\tLN:100\nr\t0\tc\t1\t60\t20M\t*\t0\t0\t*\t*\n' > reads.sam
    - gxf-filter "field feature == exon" genes.gtf | gxf-select -H "attr gene_id" | grep -x g
    - splice-match -a genes.gtf reads.sam | cut -f8 | grep -x t
    - splice-index -o cohort.sidx -a genes.gtf reads.sam

about:
  summary: Small, fast Unix tools for genome annotations (GTF, GFF3) and spliced reads
  license: MIT
  license_family: MIT
  license_file:
    - LICENSE
    - THIRDPARTY.yml
