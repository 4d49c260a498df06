# External data sets, which a study names as `data: {dataset: NAME}`. None is part of this repository.
# `casebound fetch` downloads those that have an address. A file with another checksum is refused.

pakistan:
  file: DZ_cc.csv
  url: https://raw.githubusercontent.com/sokbae/ciccr/6941495efe2edd9c7009cb36aff5ac99a4e04328/data-raw/DZ_cc.csv
  sha256: 80cd83a5fad45cbd51043a1739f2f5e7963641054874d00d6356521f9dcecb84
  source: Delavande & Zafar (2019), Journal of Political Economy 127(5), as extracted in the R package ciccr
  licence: GPL-3, as part of ciccr

acs-cc:
  file: ACS_CC.csv
  url: https://raw.githubusercontent.com/sokbae/ciccr/6941495efe2edd9c7009cb36aff5ac99a4e04328/data-raw/ACS_CC.csv
  sha256: a2165fc7185785ac5433f2c0268b1dd9934fe23ab3e202f491d808759c608d79
  source: IPUMS USA, American Community Survey 2018, a case-control sample, as extracted in the R package ciccr
  licence: GPL-3, as part of ciccr

acs-cp:
  file: ACS_CP.csv
  url: https://raw.githubusercontent.com/sokbae/ciccr/6941495efe2edd9c7009cb36aff5ac99a4e04328/data-raw/ACS_CP.csv
  sha256: f7dc5797476ce7069dd24c8eec2f45cde1b0f67a1d38080114df089cdbff0996
  source: IPUMS USA, American Community Survey 2018, a case-population sample, as extracted in the R package ciccr
  licence: GPL-3, as part of ciccr

fg-cc:
  file: FG_CC.csv
  url: https://raw.githubusercontent.com/sokbae/ciccr/6941495efe2edd9c7009cb36aff5ac99a4e04328/data-raw/FG_CC.csv
  sha256: c4f65051e980e79627bf9532fb823621900db651ea9403eadd59c3d5ff46f279
  source: Fang & Gong (2020), a case-control sample, as extracted in the R package ciccr
  licence: GPL-3, as part of ciccr

fg-cp:
  file: FG_CP.csv
  url: https://raw.githubusercontent.com/sokbae/ciccr/6941495efe2edd9c7009cb36aff5ac99a4e04328/data-raw/FG_CP.csv
  sha256: b70fb2fd82bae5f5e25b675ed8fc43a0b2520ffc025e9b07a5ba4af39f639314
  source: Fang & Gong (2020), a case-population sample, as extracted in the R package ciccr
  licence: GPL-3, as part of ciccr

rio:
  file: rio.csv
  source: Carvalho & Soares (2016), Journal of Economic Behavior & Organization 121
  licence: Restricted, to protect the participants
  access: >-
    The microdata is restricted by its holders. If you hold it, map its columns with `rename` under `data` in the
    study file.
