# Test the book and, from the default branch, publish it with its slides: see docs/course.md.
name: Book

on:
  push:
    branches-ignore: [colab-notebooks]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: book-${{ github.ref }}

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    outputs:
      colab: ${{ steps.colab.outputs.built }}
    env:
      CHROMIUM: /usr/bin/google-chrome
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: requirements.lock
      - name: Install TeX
        run: |
          sudo apt-get update -qq
          sudo apt-get install -y -qq --no-install-recommends poppler-utils latexmk texlive-xetex \
            texlive-latex-extra texlive-fonts-recommended fonts-freefont-otf fonts-dejavu
      - run: make lint
      - name: Download the series of the case studies
        run: make data
        continue-on-error: true  # their tests skip, and the site needs none of them
      - run: make test
      - run: make test-site
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html
      - uses: actions/upload-artifact@v7
        with:
          name: colab
          path: _build/colab
          if-no-files-found: ignore
      - id: colab
        name: Note whether the site has Colab buttons
        run: if [ -d _build/colab ]; then echo built=true >> "$GITHUB_OUTPUT"; fi

  lowest:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: python -m venv .venv && .venv/bin/pip install --quiet "$(grep '^uv==' requirements.lock)"
      - run: .ci/lowest

  publish:
    needs: test
    if: github.event_name != 'pull_request' && github.ref_name == github.event.repository.default_branch
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - id: deploy
        uses: actions/deploy-pages@v5

  # Colab opens notebooks only from a repository. This branch holds nothing but generated copies.
  colab:
    needs: [test, publish]
    if: needs.test.outputs.colab == 'true'
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v7
      - run: git switch --orphan colab-notebooks
      - uses: actions/download-artifact@v8
        with:
          name: colab
      - run: |
          git add --all
          git -c user.name=tsteach -c user.email= commit -q -m "Notebooks for Colab, from $GITHUB_SHA"
          git push --force origin colab-notebooks
