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

# Things that a study does not use, beside the same people.
odd <- people
odd$scaled <- scale(odd$dose, center = 1, scale = 0.5)
odd$visits <- I(lapply(1:8, seq_len))
odd$both <- cbind(1:8, 8:1)
odd$inner <- data.frame(a = 1:8, b = 8:1)
odd$bytes <- as.raw(1:8)
odd$wave <- complex(real = 1:8, imaginary = 1)
odd$twice <- structure(c(1L, 2L, 3L, 1L, 2L, 3L, 9L, NA), levels = c("a", "a", NA), class = "factor")
odd$ended <- as.Date("2021-01-01") + c(0, Inf, 99999999, 3:7)
odd$number <- as.character(1:8)
odd$place <- iconv(odd$town, "UTF-8", "latin1")
odd$stay <- as.difftime(1:8, units = "weeks")
fit <- glm(smoker ~ dose, binomial, people)
helper <- compiler::cmpfun(function(x, ...) if (x > 0) sum(x, x) else lapply(x, function(y) y + 1))
store <- list2env(list(base = .BaseNamespaceEnv, stats = as.environment("package:stats"), add = `+`), parent = emptyenv())
generator <- methods::getClass("numeric")
save(fit, helper, store, generator, odd, file = "formats/workspace.RData", compress = "xz")
saveRDS(odd, "formats/odd-ascii.rds", ascii = TRUE, compress = TRUE)
saveRDS(odd, "formats/odd-version-2.rds", version = 2)

cases <- people[1:3, -1]
controls <- people[4:7, -1]
save(cases, controls, file = "formats/apart.RData")

# Pair numbers that a double cannot tell apart, and a pair with none.
pairs <- data.frame(status = rep(1:0, 4), smoker = c(1, 0, 0, 1, 1, 0, 1, 1))
pairs$pair <- bit64::as.integer64(rep(c("9007199254740992", "9007199254740993", "-5", NA), each = 2))
pairs$income <- bit64::as.integer64(c(1:7 * 1e10, NA))
saveRDS(pairs, "formats/integer64.rds")

# Local midnights on both sides of the change to summer time.
midnights <- c("2021-03-26", "2021-03-27", "2021-03-29", "2021-03-30")
zones <- data.frame(status = c(1, 0, 1, 0), smoker = c(1, 1, 0, 0), oslo = as.POSIXct(midnights, tz = "Europe/Oslo"))
zones$unstated <- structure(zones$oslo, tzone = "")
saveRDS(zones, "formats/zones.rds")

# Dates, one of them impossible, in the formats of the other programs.
dated <- data.frame(status = c(1, 0, 1, 0), smoker = c(1, 1, 0, 0), seen = as.Date(midnights))
dated$moment <- as.POSIXct(paste(midnights, "09:30:00"), tz = "UTC")
dated$ended <- as.Date("2021-01-01") + c(0, 99999999, 2, NA)
write_dta(dated, "formats/dated.dta")
write_sav(dated, "formats/dated.sav")
write_xpt(dated, "formats/dated.xpt")

# 40 rows of 24 bytes, to be cut short.
many <- data.frame(status = rep(1:0, 20), smoker = rep(c(1, 1, 0, 0), 10), age = 31:70 + 0.5)
write_xpt(many, "formats/many-5.xpt", version = 5, name = "MANY")
write_xpt(many, "formats/many-8.xpt", version = 8, name = "MANY")
write_sav(many, "formats/many.zsav", compress = "zsav")

# SAS formats that the catalog among haven's own test files defines.
survey <- data.frame(status = rep(1:0, each = 3), smoker = structure(c(2, 2, 1, 2, 1, 1), format.sas = "workshop8."))
write_xpt(survey, "formats/formatted.xpt")

# haven writes no WEIGHT BY. It is the header's 4 bytes at offset 76: the variable's position, where a string of 20
# characters takes three.
counts <- data.frame(
  remark = "twenty characters...", status = labelled(c(1, 1, 0, 0), c(case = 1, control = 0), label = "Group"),
  smoker = labelled_spss(c(1, 0, 1, 0), na_values = c(8, 9)), antall = c(12, 8, 10, 30)
)
write_sav(counts, "formats/weighted.sav")
bytes <- readBin("formats/weighted.sav", "raw", 1e5)
bytes[77:80] <- writeBin(6L, raw(), endian = "little")
writeBin(bytes, "formats/weighted.sav")
