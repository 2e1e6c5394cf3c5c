format: jb-book
root: book/index
parts:
  - caption: "Blanchard (1982): production and inventories"
    chapters:
      - file: notebooks/blanchard/01_facts
      - file: notebooks/blanchard/02_model
      - file: notebooks/blanchard/03_estimation
      - file: notebooks/blanchard/04_trust
  - caption: The record
    chapters:
      - file: book/scorecard
      - file: book/references
  - caption: Manual
    chapters:
      - file: book/manual/installing
      - file: book/manual/data
      - file: book/manual/api
      - file: book/manual/speed
      - file: book/manual/writing
