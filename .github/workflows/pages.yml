name: Publish the website

on:
  push:
    branches: [main]
  workflow_dispatch:

concurrency: pages

permissions:
  contents: read

jobs:
  tests:
    uses: ./.github/workflows/tests.yml

  publish:
    needs: tests
    runs-on: ubuntu-latest
    timeout-minutes: 40
    permissions:
      contents: write  # for the branch that Colab reads
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: requirements/versions.txt
      - id: pages
        uses: actions/configure-pages@v6

      - name: Build the book
        run: python run.py book
        env:  # used only where _config.yml leaves an address blank
          EPILIB_SITE: ${{ steps.pages.outputs.base_url }}
          EPILIB_REPOSITORY: ${{ github.server_url }}/${{ github.repository }}

      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html
      - id: deployment
        uses: actions/deploy-pages@v5

      - name: Replace the branch "notebooks" with the notebooks that run alone
        env:
          GIT_INDEX_FILE: ${{ runner.temp }}/notebooks-index
        run: |
          git --work-tree=_build/html/notebooks add --all
          commit=$(git -c user.name="$GITHUB_ACTOR" -c user.email="$GITHUB_ACTOR@users.noreply.github.com" \
            commit-tree -m "Notebooks of $GITHUB_SHA, for Colab" "$(git write-tree)")
          git push --force origin "$commit:refs/heads/notebooks"
