name: dedupe check
description: Fail on files and blocks that are copies of others in the repository.
branding: {icon: copy, color: blue}

inputs:
  paths:
    description: What to check, split as a shell would. The whole repository by default.
    default: ""
  passages:
    description: With true, copied blocks fail too, not only whole files.
    default: "false"
  code:
    description: With true, source code is compared by its tokens, so that renaming hides no copy.
    default: "false"
  edited:
    description: With true, a block is followed across small edits.
    default: "false"
  within-files:
    description: With true, a block that one file repeats fails too.
    default: "false"
  since:
    description: >-
      Fail only on what changed since this branch or commit. With auto, that is the base of a pull request or
      merge group; on other events, and with none, every copy fails.
    default: auto
  args:
    description: More options for dedupe check, split as a shell would.
    default: ""
  output:
    description: A report to write as well. Its suffix gives the format, such as .sarif, or .xml for JUnit.
    default: ""
  summary:
    description: With true, the copies are listed in the job summary.
    default: "true"
  working-directory:
    description: Where the repository is checked out.
    default: "."
  python:
    description: The Python to install into, 3.11 or later. By default, the first that is found.
    default: ""

runs:
  using: composite
  steps:
    - name: Install dedupe
      shell: bash
      env:
        CHOSEN_PYTHON: ${{ inputs.python }}
      run: |
        home=$RUNNER_TEMP/neardup-action
        [ "$(cat "$home/installed-from" 2>/dev/null)" != "$GITHUB_ACTION_PATH" ] || exit 0
        pythons=(python3 python python3.14 python3.13 python3.12 python3.11)
        [ -z "$CHOSEN_PYTHON" ] || pythons=("$CHOSEN_PYTHON")
        for python in "${pythons[@]}" ""; do
          if [ -z "$python" ]; then
            echo "::error::dedupe needs Python 3.11 or later; run actions/setup-python first"
            exit 2
          fi
          "$python" -I -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && break
        done
        "$python" -I -m venv --clear "$home"
        # A build leaves files beside its source, which may lie in the repository that is checked.
        mkdir "$home/source"
        cp -R "$GITHUB_ACTION_PATH"/{pyproject.toml,setup.py,README.md,LICENSE,src} "$home/source"
        bin=$home/bin
        [ -d "$bin" ] || bin=$home/Scripts
        "$bin/python" -I -m pip install --quiet --disable-pip-version-check --no-compile "$home/source"
        echo "$GITHUB_ACTION_PATH" >"$home/installed-from"

    - name: Check for copies
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        PATHS: ${{ inputs.paths }}
        PASSAGES: ${{ inputs.passages }}
        CODE: ${{ inputs.code }}
        EDITED: ${{ inputs.edited }}
        WITHIN_FILES: ${{ inputs.within-files }}
        SINCE: ${{ inputs.since }}
        ARGS: ${{ inputs.args }}
        OUTPUT: ${{ inputs.output }}
        SUMMARY: ${{ inputs.summary }}
        MERGE_GROUP_BASE: ${{ github.event.merge_group.base_sha }}
      run: |
        home=$RUNNER_TEMP/neardup-action
        bin=$home/bin
        [ -d "$bin" ] || bin=$home/Scripts

        is_on() {
          case $2 in
            true | True | TRUE) return 0 ;;
            false | False | FALSE | "") return 1 ;;
          esac
          echo "::error::the input $1 must be true or false"
          exit 2
        }
        split() {
          if ! "$bin/python" -I -X utf8 -c 'import shlex, sys
        sys.stdout.write("".join(word + "\0" for word in shlex.split(sys.argv[1])))' "$2" >"$home/words" 2>/dev/null; then
            echo "::error::the input $1 has a quotation that is not closed"
            exit 2
          fi
          words=()
          while IFS= read -r -d "" word; do words+=("$word"); done <"$home/words"
        }

        options=()
        if is_on passages "$PASSAGES"; then options+=(--passages); fi
        if is_on code "$CODE"; then options+=(--code); fi
        if is_on edited "$EDITED"; then options+=(--edited); fi
        if is_on within-files "$WITHIN_FILES"; then options+=(--within-files); fi
        if is_on summary "$SUMMARY"; then summary=$GITHUB_STEP_SUMMARY; else summary=""; fi
        split args "$ARGS"
        options+=("${words[@]}")
        split paths "$PATHS"

        since=$SINCE
        if [ "$since" = auto ]; then
          since=${GITHUB_BASE_REF:+origin/$GITHUB_BASE_REF}
          since=${since:-$MERGE_GROUP_BASE}
          # A pull request is checked out as a merge into its base, so one more commit is history enough.
          if [[ $GITHUB_REF == refs/pull/*/merge && $(git rev-parse HEAD) == "$GITHUB_SHA" ]]; then
            git rev-parse -q --verify HEAD^2 >/dev/null || git fetch -q --no-tags --depth=2 origin "$GITHUB_SHA" || true
            if git rev-parse -q --verify HEAD^2 >/dev/null; then options+=(--since=HEAD^1) since=none; fi
          fi
        fi
        if [ -n "$since" ] && [ "$since" != none ]; then
          # Where a fetch fails, dedupe says what is missing.
          if [ "$(git rev-parse --is-shallow-repository)" = true ]; then
            git fetch -q --no-tags --unshallow origin "$(git rev-parse HEAD)" || git fetch -q --unshallow origin || true
          fi
          if ! git rev-parse -q --verify --end-of-options "$since^{commit}" >/dev/null; then
            if git fetch -q --no-tags --end-of-options origin "${since#origin/}"; then since=$(git rev-parse FETCH_HEAD); fi
          fi
          options+=("--since=$since")
        fi

        check() { "$bin/dedupe" check "${options[@]}" "$@" -- "${words[@]}"; }
        status=0
        check --format github || status=$?
        if [ "$status" = 1 ] && [ -n "$summary" ]; then
          check --quiet --format markdown >"$home/summary.md" || [ $? = 1 ]
          head -c 1000000 "$home/summary.md" >>"$summary" # GitHub drops a summary of over 1 MiB
        fi
        # Last, so that the report is not among the files that are checked.
        if [ -n "$OUTPUT" ] && [ "$status" != 2 ]; then
          mkdir -p -- "$(dirname -- "$OUTPUT")"
          check --quiet "--output=$OUTPUT" || status=$?
        fi
        exit "$status"
