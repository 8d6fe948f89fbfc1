namespace Lifecycle.Tests;

public sealed class SqliteReleasedStoreTests() : ReleasedStoreContract("sqlite");
