cuda:
  - none
  - "12.9"
