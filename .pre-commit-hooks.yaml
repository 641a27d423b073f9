- id: dedupe
  name: dedupe check
  description: Fail on files that are copies of others in the repository.
  entry: dedupe check
  language: python
  # A new file may be a copy of one that has not changed, so the whole repository is checked, once.
  pass_filenames: false
