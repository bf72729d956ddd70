name: Install glucli and the public data
description: Installs glucli into .venv, and restores or downloads the data sets that verify needs.

runs:
  using: composite
  steps:
    - uses: actions/setup-python@v5
      with:
        python-version: "3.11"
        cache: pip
        cache-dependency-path: requirements/lock.txt
    - shell: bash
      run: |
        make install
        echo "GLUCLI_DATA=$RUNNER_TEMP/glucli-data" >>"$GITHUB_ENV"
    - id: cache
      uses: actions/cache/restore@v4
      with:
        path: ${{ runner.temp }}/glucli-data
        # These files hold the checksums, and say which data sets are needed.
        key: data-${{ hashFiles('glucli/datasets/catalogue.py', 'glucli/datasets/uom_checksums.json', 'configs/published/*.yaml') }}
    # After a failed download, the claims on the other data are still checked. Verify then fails.
    - id: fetch
      continue-on-error: true
      shell: bash
      run: .venv/bin/python scripts/fetch_verify_data.py
    # Saved here, so that the data are kept even if a later step fails.
    - if: steps.fetch.outcome == 'success' && steps.cache.outputs.cache-hit != 'true'
      uses: actions/cache/save@v4
      with:
        path: ${{ runner.temp }}/glucli-data
        key: ${{ steps.cache.outputs.cache-primary-key }}
