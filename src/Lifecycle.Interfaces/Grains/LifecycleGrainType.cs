namespace Lifecycle.Interfaces.Grains;

/// <summary>What Orleans calls a lifecycle's grain. Stored keys have it in them.</summary>
internal static class LifecycleGrainType
{
    public const string Name = "lifecycle";

    public static readonly GrainType Type = GrainType.Create(Name);
}
