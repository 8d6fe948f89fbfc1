namespace Lifecycle.Tests;

public sealed class PostgresReleasedStoreTests() : ReleasedStoreContract("postgres");

public sealed class AzureReleasedStoreTests() : ReleasedStoreContract("azure");
