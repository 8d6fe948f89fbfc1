namespace Lifecycle.Grains.Connectors.Hosting;

/// <summary>Says which connector a service scope was made for, so that the scope can give that one's context.</summary>
internal sealed class ScopeOwner
{
    /// <summary>Null in a scope that is no connector's.</summary>
    public ConnectorContext? Context { get; set; }
}
