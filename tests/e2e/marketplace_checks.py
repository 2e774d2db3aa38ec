"""Runs the Marketplace's own offline checks, on the Python that has it: ZIP TREE."""

import json
from pathlib import Path
import sys
from tempfile import TemporaryDirectory
from unittest.mock import MagicMock
import zipfile

from homeassistant.components.marketplace.repositories import base, integration

release, tree = map(Path, sys.argv[1:])
archive = base.RepositoryArchive(tree.read_bytes())
described = json.loads(archive.read("hacs.json"))
manifest = base.RepositoryManifest.from_dict(described)
assert manifest.to_dict().items() >= described.items(), "hacs.json has a bad value"
assert manifest.filename == release.name

repository = integration.IntegrationRepository(MagicMock(), "someone/battery-gauge")
repository.repository_manifest = manifest
repository.tree = archive.tree
repository.treefiles = [file.path for file in archive.tree]
assert repository.try_resolve_content()
found = json.loads(archive.read(repository._integration_manifest_path()))
repository._use_integration_manifest(found)
assert repository.validate.success

with zipfile.ZipFile(release) as files, TemporaryDirectory() as folder:
    base._check_archive_size(files)
    files.extractall(folder)
    integration._check_loadable_manifest(Path(folder), repository.data.domain)
print(repository.data.domain)
