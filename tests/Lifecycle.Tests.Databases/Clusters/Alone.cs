namespace Lifecycle.Tests;

/// <summary>Tests with several silo processes run alone, since a silo that is starved of the processor is voted out.</summary>
[CollectionDefinition(DisableParallelization = true)]
public sealed class Alone;
