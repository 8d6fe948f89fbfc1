namespace Lifecycle.Grains.Control;

/// <summary>For grains whose key is the address of the silo that they belong on.</summary>
internal static class OwnSilo
{
    /// <summary>Returns the address. Refuses if Orleans placed the grain elsewhere because that silo is gone.</summary>
    public static string RequireOwnSilo(this IGrainBase grain)
    {
        var address = grain.GrainContext.GrainId.Key.ToString()!;
        if (grain.GrainContext.Address.SiloAddress!.ToParsableString() == address)
        {
            return address;
        }

        grain.DeactivateOnIdle();
        throw new LifecycleException(RefusalCodes.Unavailable, "That silo has left the cluster.");
    }
}
