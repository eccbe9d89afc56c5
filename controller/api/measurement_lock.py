"""Keeps changes and measurements apart, so that a verification judges LSPs that hold still."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager


class MeasurementLock:
    """Changes pass together; a measurement passes alone. Waiting takes no worker thread."""

    def __init__(self) -> None:
        self._entrance = asyncio.Lock()  # first come, first served: neither kind starves
        self._changes = 0
        self._still = asyncio.Event()
        self._still.set()

    @asynccontextmanager
    async def changing(self) -> AsyncIterator[None]:
        async with self._entrance:
            self._changes += 1
            self._still.clear()
        try:
            yield
        finally:
            self._changes -= 1
            if not self._changes:
                self._still.set()

    @asynccontextmanager
    async def measuring(self) -> AsyncIterator[None]:
        async with self._entrance:
            await self._still.wait()
            yield
