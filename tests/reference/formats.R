# Writes one small made-up data set in the formats that only R writes. Run from this folder: Rscript formats.R
library(haven)

people <- data.frame(
  status = factor(c("case", "case", "case", "control", "control", "control", "control", NA)),
  smoker = c(TRUE, TRUE, FALSE, TRUE, FALSE, FALSE, NA, TRUE),
  age = c(41L, 52L, 63L, NA, 45L, 56L, 67L, 70L),
  dose = c(0.5, 1.25, 2, 3, 1.125, 0, 4, 5),
  grade = factor(c(1, 2, 3, 1, 2, 3, 1, 2)),
  town = c("Z\u00fcrich", "Bern", "None", "Bern", "Z\u00fcrich", "None", NA, "Bern"),
  seen = as.Date("2020-01-30") + 0:7
)
dir.create("formats", showWarnings = FALSE)
saveRDS(people, "formats/people.rds")
notes <- data.frame(note = "made up")
save(notes, people, file = "formats/people.RData", compress = "xz")
write.csv(people, "formats/write-csv.csv", fileEncoding = "UTF-8")
write.csv2(people, "formats/write-csv2.csv", fileEncoding = "UTF-8")
write.table(people, "formats/write-table.txt", fileEncoding = "UTF-8")

plain <- transform(people, status = as.character(status), smoker = as.integer(smoker), grade = as.character(grade))
suppressWarnings(write_sas(plain, "formats/people.sas7bdat"))

coded <- tibble::tibble(
  status = labelled(c(1, 1, 1, 2, 2, 2, 2, 2), c(case = 1, control = 2)),
  smoking = labelled_spss(c(1, 2, 3, 1, 3, 3, 9, 3), c(smoker = 1, smoker = 2, never = 3, refused = 9), na_values = 9)
)
saveRDS(coded, "formats/labelled.rds")
write_sav(coded, "formats/labelled.sav")
coded$smoking <- labelled(c(1, 2, 3, 1, 3, 3, tagged_na("a"), 3), c(smoker = 1, smoker = 2, never = 3))
write_dta(coded, "formats/labelled.dta")
