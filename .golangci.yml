version: "2"
run:
  tests: true
linters:
  default: standard
  enable: [errorlint, misspell, nilerr, unconvert, unparam, wastedassign]
  settings:
    misspell:
      ignore-rules: [problemas] # in the title of a Portuguese source
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
